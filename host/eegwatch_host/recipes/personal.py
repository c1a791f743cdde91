"""A wearer's own seizure model: the shipped one, corrected by their marked alarms."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import cast

import numpy as np

from eegwatch import __version__
from eegwatch.core import MonitorSettings
from eegwatch.core.rows import RowTable
from eegwatch.core.seizure.common_mode import BATCH, reference_groups
from eegwatch.core.seizure.tracker import Tracker
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.errors import DatasetError
from eegwatch.events import Profile, Quality, Sensitivity
from eegwatch.features import catalogue
from eegwatch.features.extraction import Extraction
from eegwatch.model import Model
from eegwatch.samples import RATE, TICK, Floats, Montage, SampleBlock
from eegwatch_host.datasets import LabelledRecording, Span
from eegwatch_host.datasets.data import Data
from eegwatch_host.datasets.marks import Hour
from eegwatch_host.learning.cleaned import Cleaned
from eegwatch_host.learning.drives import playbacks_for
from eegwatch_host.learning.each_recording import for_recordings
from eegwatch_host.learning.export import export
from eegwatch_host.learning.inputs import Inputs
from eegwatch_host.learning.playback import Playback
from eegwatch_host.learning.recipe_protocol import ROWS_TO_CHECK
from eegwatch_host.learning.spans import SEIZURES, labelled
from eegwatch_host.options import Options
from eegwatch_host.recipes.bedside import calm_spans
from eegwatch_host.recipes.seizure.correction import Marked, corrected
from eegwatch_host.recipes.seizure.net import SeizureNet
from eegwatch_host.recipes.seizure.tracking import track

_PIECE_WINDOWS = 8 * BATCH


def train_personal(data: Data, options: Options) -> bytes:
    """Adapt the shipped model to the wearer. Other recordings in `data` are optional examples."""
    need_marks(data)
    shipped = MonitorSettings().loaded_model().serialised
    general = playbacks_for(Profile.BEDSIDE, data.general, Inputs(options.channels, options.eog))
    own = [(playback_of(hour, hour.recording, options), hour.false_alarms) for hour in data.own]
    played = [*own, *((one, ()) for one in general)]
    calls = [(shipped, one, false, options.seed) for one, false in played]
    reads = [one.recordings for one, _ in played]
    measured = for_recordings("Features", marked_windows, calls, reads, options.jobs).values()
    notes = {
        "recordings": len(measured),
        "hours": round(sum(one.seconds for one in data.recordings) / 3600, 2),
        "people": len({one.person for one in data.recordings} - {None}),
        "marked_real": sum(hour.seizures for hour in data.own),
        "marked_false": sum(len(hour.false_alarms) for hour in data.own),
        "seed": options.seed,
    }
    return adapted(shipped, [one for each in measured for one in each], notes)


def marked_windows(
    general: bytes, playback: Playback, false_alarms: Sequence[Span], seed: int
) -> list[Marked]:
    model = Model(general, "The general model")
    net, extraction = SeizureNet.of(model), model.recipe.extraction
    table = _as_scored(playback, model, net)
    events = [(span, True) for span in labelled(playback.spans, SEIZURES)]
    events += [(span, False) for span in false_alarms]
    return [
        *(Marked.event(net, table, span, extraction.window, ictal) for span, ictal in events),
        Marked.calm(net, table, calm_spans(playback), extraction.window, seed),
    ]


def _as_scored(playback: Playback, model: Model, net: SeizureNet) -> RowTable:
    """Compute the rows that the monitor gives the model, with the background as it is learnt."""
    extraction, rule, montage = model.recipe.extraction, model.recipe.alarm, playback.montage()
    assert rule is not None
    assert rule.averaging is not None
    table = _features(playback.blocks(), montage, extraction)
    rows = np.zeros((*table.usable.shape, catalogue.width(extraction)), np.float32)
    tracker = Tracker(montage.channels, extraction, rule.averaging, rule.muscle)
    for windows, scored, _ in track(net, table, tracker):
        rows[windows] = scored
    return RowTable(table.t, cast(Floats, rows), table.usable)


def _features(blocks: Iterable[SampleBlock], montage: Montage, extraction: Extraction) -> RowTable:
    """Compute the table of `Cleaned` piece by piece, so that an hour's signal is never held."""
    cleaner, channels = Cleaner(montage, extraction), montage.channels
    ticks = (tick for block in blocks for tick in cleaner.process(block))
    window, hop = (round(seconds * RATE) // TICK for seconds in (extraction.window, extraction.hop))
    step, groups = _PIECE_WINDOWS * hop, reference_groups(channels)
    held, tables = list(islice(ticks, window - hop)), []
    while True:
        held += islice(ticks, step)
        counts = np.hstack([np.empty((len(channels), 0), np.int32), *(t.cleaned for t in held)])
        good = np.array([[one is Quality.GOOD for one in t.quality[: len(channels)]] for t in held])
        piece = Cleaned(channels, counts, good.reshape(-1, len(channels)).T, groups)
        tables.append(piece.table(extraction))
        if len(tables[-1].t) < _PIECE_WINDOWS:
            break
        held = held[step:]
    return RowTable(
        np.concatenate([one.t + n * step * TICK / RATE for n, one in enumerate(tables)]),
        np.concatenate([one.rows for one in tables]),
        np.concatenate([one.usable for one in tables]),
    )


def adapted(general: bytes, marked: Sequence[Marked], notes: dict[str, float]) -> bytes:
    """Return the general model's file with a fitted correction, and its thresholds unchanged."""
    model = Model(general, "The general model")
    rule = model.recipe.alarm
    assert rule is not None
    rows = np.concatenate([one.sample_rows for one in marked])
    if not len(rows):
        raise DatasetError("The record holds no usable EEG to learn from. Check the electrodes.")
    net = corrected(SeizureNet.of(model), marked, rule.thresholds[Sensitivity.NORMAL])
    provenance = {"eegwatch": __version__, "adapted_from": model.provenance, **notes}
    checked = rows[:: max(len(rows) // ROWS_TO_CHECK, 1)].astype(np.float64)
    return export(net, model.recipe, provenance, checked)


def need_marks(data: Data) -> None:
    if not data.general and not has_marks(data.own):
        raise DatasetError(
            "No alarm in the record is marked, so there is nothing to learn. "
            "On the live page, mark alarms as real or false, or add a seizure that was missed."
        )


def has_marks(hours: Sequence[Hour]) -> bool:
    return any(hour.seizures or hour.false_alarms for hour in hours)


def playback_of(hour: Hour, recording: LabelledRecording, options: Options) -> Playback:
    recorded = hour.montage
    return Playback(
        (recording,), Inputs(options.channels or recorded.channels, options.eog or recorded.eog)
    )
