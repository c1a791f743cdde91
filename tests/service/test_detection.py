"""What is said to be watched for is what the model watches for."""

from dataclasses import replace

import pytest

from eegwatch.alarms.status import State
from eegwatch.errors import EegwatchWarning, ModelError
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.model import metadata
from eegwatch.outputs.sound import patterns
from eegwatch.recordings import ReadOptions
from eegwatch.samples import Montage
from eegwatch.service import Settings, run
from eegwatch.service.detection import make_monitor
from eegwatch.service.opening import open_source
from eegwatch.storage import list_runs
from tests.model.test_onnx_file import altered
from tests.outputs.updates import Tap
from tests.service.scripted import Zeros
from tests.support import ROOT, json_lines

DRIVER = ROOT / "models/driver.onnx"
pytestmark = pytest.mark.filterwarnings("ignore:There will be no eyes_closed")


@pytest.fixture
def classifier(tmp_path):
    path = tmp_path / "classes.onnx"
    path.write_bytes(altered(metadata.RECIPE, lambda recipe: recipe | {"alarm": None}))
    return path


def replay(source, **given):
    tap = Tap()
    run(*open_source({"source": str(source), **given}, ReadOptions()), [tap])
    return tap.updates[-1].status


def test_a_model_that_is_no_alarm_never_shows_as_watching(classifier, tmp_path, capfd):
    folder = tmp_path / "nights"
    settings = Settings(json=True, model=classifier, record=folder)
    with pytest.warns(EegwatchWarning, match="bedside profile's alarms are off"):
        run(Zeros(5), replace(settings, profile=Profile.BEDSIDE))
    events = json_lines(capfd.readouterr().out)
    assert events[0]["profile"] is None
    assert [event["phase"] for event in events if "phase" in event] == ["classifying"]

    status = replay(folder)
    assert (status.state, status.profile) == (State.CLASSIFYING, None)
    assert patterns.light_for(status) != patterns.WATCHING
    next(folder.glob("*.events.jsonl")).unlink()
    assert list_runs(folder)[0].profile is None


def test_the_profile_follows_the_model_also_in_the_replay_of_another_profile(tmp_path):
    low = {AlarmKind.SEIZURE: Sensitivity.LOW}
    run(Zeros(1), Settings(record=tmp_path, sensitivity=low))
    assert replay(tmp_path).profile is Profile.BEDSIDE
    assert replay(tmp_path, model=DRIVER).profile is Profile.DRIVER
    run(Zeros(1), Settings(record=tmp_path / "drive", model=DRIVER))
    assert list_runs(tmp_path / "drive")[0].profile is Profile.DRIVER


def test_a_model_of_the_other_profile_is_refused():
    with pytest.raises(ModelError, match="drowsiness alarm, which is not for the bedside profile"):
        run(Zeros(1), Settings(profile=Profile.BEDSIDE, model=DRIVER))


def test_a_driver_is_told_if_closed_eyes_cannot_be_seen(tmp_path):
    def with_eyes(recipe):
        rule = recipe["alarm"] | {"kind": "drowsiness"}
        return recipe | {"alarm": rule | {"eyes_closed": rule["thresholds"]}}

    (tmp_path / "eyes.onnx").write_bytes(altered(metadata.RECIPE, with_eyes))
    with pytest.warns(EegwatchWarning, match="no eyes_closed alarm"):
        make_monitor(Montage(("C3", "C4")), Settings(model=tmp_path / "eyes.onnx"))
