from dataclasses import replace

import edfio
import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from eegwatch.errors import DatasetError, InputError
from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.model import Model
from eegwatch.recordings import ReadOptions, open_recording
from eegwatch_host.datasets import Span, load_dataset, read_labels, write_events
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.fitting import fit_each, model_file
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.measurements import group_playbacks
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.spans import labelled, within
from eegwatch_host.options import Options
from eegwatch_host.pipeline import run_recipe
from eegwatch_host.recipes import find_recipe
from eegwatch_host.scoring.validation import score_folds

BEDSIDE = find_recipe("bedside")


@pytest.fixture(scope="module")
def examples(shared, tmp_path_factory):
    names = [f"seizure_clips/sub-{name}" for name in ("chb01_run-sz1", "chb01_run-bckg1")]
    names += [f"seizure_clips/sub-{name}" for name in ("chb02_run-sz2", "chb02_run-bckg1")]
    names += ["seizure/sub-iiic3_run-1", "tasks/sub-mat00_run-2"]
    recordings = load_dataset([shared / f"eeg/{name}_eeg.edf" for name in names])
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        return BEDSIDE.gather(recordings, Options(jobs=1))


def model_of(examples, without=None):
    """The model of the fold that tests the person `without`, or of everyone."""
    among = examples.every
    if without:
        folds = BEDSIDE.split(examples, Options()).folds
        (among,) = [one.train for one in folds if without in [examples.groups[i] for i in one.test]]
    (fitted,) = fit_each(BEDSIDE, examples, [among], seed=0, jobs=1)
    return model_file(fitted, examples, 0, {})


def fits_by_fold(recipe, examples):
    split = recipe.split(examples, Options())
    return split, fit_each(recipe, examples, [fold.train for fold in split.folds], seed=0, jobs=1)


def test_the_same_seed_gives_the_same_model_with_ordered_thresholds(examples):
    serialised = model_of(examples)
    assert serialised == model_of(examples)
    low, normal, high = map(Model(serialised, "it").recipe.alarm.thresholds.get, Sensitivity)
    assert low > normal > high


def test_nothing_of_a_held_out_person_reaches_their_model_or_its_thresholds(examples):
    def spoilt(one):
        rows = {kind: rows + 5 for kind, rows in one.rows.items()}
        return replace(one, rows=rows, calm=replace(one.calm, rows=one.calm.rows + 5))

    measured = [spoilt(one) if one.person == "chb01" else one for one in examples.measurements]
    changed = replace(examples, measurements=measured)
    assert model_of(changed, without="chb01") == model_of(examples, without="chb01")
    assert model_of(changed) != model_of(examples)


def test_cross_validation_scores_everyone_and_writes_szcore_files(examples, tmp_path):
    options = Options(sensitivity={AlarmKind.SEIZURE: "high"}, jobs=1)
    result = score_folds(examples, *fits_by_fold(BEDSIDE, examples), options)
    replays = result.replays
    assert list(result.to_json()["people"]) == ["chb01", "chb02", "iiic3", "mat00"]
    assert (result.people["iiic3"].events, len(result.people["iiic3"].delays)) == (1, 1)
    assert result.to_text().splitlines()[-1].startswith("total")
    result.write_szcore(tmp_path)
    recording = replays[4].playback.recordings[0].path
    (tmp_path / recording.name).symlink_to(recording)
    found = [span.onset for span in read_labels(tmp_path / recording.name) if span.label == "sz"]
    assert found == [span.onset for span in replays[4].of(AlarmKind.SEIZURE)]
    with pytest.raises(InputError, match="holds the data"):
        result.write_szcore(recording.parent)


def test_a_copy_under_another_id_or_none_stays_with_its_original(examples, tmp_path):
    first, _, other, *_ = (playback.recordings[0] for playback in examples.playbacks)
    (tmp_path / "copy.edf").symlink_to(first.path)
    copies = [replace(first, path=tmp_path / "copy.edf", person=name) for name in ("twin", None)]
    nameless = replace(examples.playbacks[-1].recordings[0], person=None)
    playbacks = [Playback((one,), Inputs()) for one in (first, *copies, other, nameless)]
    assert group_playbacks(playbacks) == (["twin", "twin", "twin", "chb02", None], "person")


@pytest.mark.parametrize(
    ("name", "labels"), [("bedside", ("bckg", "sz")), ("driver", ("alert", "drowsy"))]
)
def test_with_labels_shuffled_by_recording_a_recipe_falls_to_chance(shared, name, labels):
    runs = [f"sub-mmi0{one}_run-{run:02}_eeg.edf" for one in "234567" for run in (3, 4, 7, 8, 11)]
    recordings = load_dataset([shared / "eeg/awake" / run for run in runs])
    deals = np.random.default_rng(0).permuted(np.tile([0, 0, 1, 1], (6, 1)), axis=1)
    dealt = np.pad(deals, ((0, 0), (1, 0))).ravel()  # each person's first run is their baseline
    shuffled = [
        replace(one, spans=(Span(0, one.seconds, labels[label]),))
        for one, label in zip(recordings, dealt, strict=True)
    ]
    recipe = find_recipe(name)
    everyone = recipe.gather(shuffled, Options(channels=("C3",), jobs=1))
    halves = replace(everyone, sides={group: fold % 2 for group, fold in everyone.sides.items()})
    split, fits = fits_by_fold(recipe, halves)
    # Ranks, as a threshold that nothing passes would give 0.5 whatever had leaked.
    replays = score_folds(halves, split, fits, Options(jobs=1)).replays
    truth = [within(one.t, labelled(one.playback.spans, {labels[1]})) for one in replays]
    auc = roc_auc_score(np.concatenate(truth), np.concatenate([one.scores for one in replays]))
    print(f"{name}: area under the ROC curve {auc:.2f}")
    assert auc == pytest.approx(0.5, abs=0.2)


def test_data_with_no_seizure_is_refused(examples):
    calm = [replace(one, positive=False) for one in examples.measurements]
    with pytest.raises(DatasetError, match="needs seizures"):
        model_of(replace(examples, measurements=calm))


def test_the_driver_recipe_learns_from_one_sleeper_what_holds_for_another(shared, tmp_path):
    for person, awake, n2 in (("ucd018", 6420, 7400), ("ucd022", 1500, 2170)):
        night = open_recording(shared / f"eeg/sleep_onset/sub-{person}_run-1_eeg.edf")
        seconds = night.read(["C3"]).reshape(-1, 128)
        eeg = np.concatenate([seconds[awake:][:240], seconds[n2:][:180]]).ravel()
        signal = edfio.EdfSignal(eeg, 128, label="C3", physical_dimension="uV")
        edfio.Edf([signal]).write(tmp_path / f"sub-{person}_eeg.edf")
        spans = [Span(0, 240, "W"), Span(240, 180, "N2")]
        write_events(tmp_path / f"sub-{person}_events.tsv", spans, 420)
    data = Data.load([tmp_path], ReadOptions())
    result = run_recipe(
        find_recipe("driver"), data, Options(jobs=1), validate=True, build=False
    ).judgement
    assert result.total.balanced_accuracy > 0.75
    assert len(result.total.delays) == 2
