"""From a net and a few facts about it to a sealed model file."""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import onnx

from eegwatch import __version__
from eegwatch.core import MonitorSettings
from eegwatch.errors import InputError, ModelError
from eegwatch.events import AlarmKind
from eegwatch.features.extraction import LONGEST_WINDOW, STEP, Extraction
from eegwatch.model import AlarmRule, Model, Recipe, metadata
from eegwatch.recordings import ReadOptions
from eegwatch.recordings.contents import MIN_RATE
from eegwatch.samples import HIGHEST_RATE, MAX_CHANNELS
from eegwatch.text import printable
from eegwatch_host.datasets.data import Data
from eegwatch_host.learning.each_recording import dataset_run
from eegwatch_host.options import Options
from eegwatch_host.saving import check_output, replacing
from eegwatch_host.scoring import alarms, drowsiness, seizures
from eegwatch_host.wrapping.graph import joined, load_net
from eegwatch_host.wrapping.thresholds import EVEN_ODDS, thresholds_from
from eegwatch_host.wrapping.trial import NetTrial

_CLASSES = {AlarmKind.SEIZURE: seizures.CLASSES, AlarmKind.DROWSINESS: drowsiness.CLASSES}
_MAX_BYTES = 250 * 2**20  # a little under what the monitor loads


@dataclass(frozen=True)
class Net:
    """A user's ONNX file, and the signal that it was made for."""

    path: Path
    rate: float
    window: float  # seconds
    kind: AlarmKind
    hop: float | None = None
    band: tuple[float, float] = Extraction.band

    @property
    def samples(self) -> int:
        return round(self.rate * self.window)

    def extraction(self) -> Extraction:
        """Return the monitor's settings. Its windows come in half seconds, so round this one up."""
        if not MIN_RATE <= self.rate <= HIGHEST_RATE:
            raise InputError(
                f"--rate is {self.rate:g}, but must be {MIN_RATE} to {HIGHEST_RATE} Hz."
            )
        if not 0.1 <= self.window <= LONGEST_WINDOW:
            raise InputError(
                f"--window is {self.window:g}, but must be 0.1 to {LONGEST_WINDOW:g} s."
            )
        window = math.ceil(self.window / STEP) * STEP
        return Extraction(("samples",), window, self.hop or min(window, 1.0), self.band)


@dataclass(frozen=True)
class Wrapped:
    model: Model
    core_share: float

    def to_text(self) -> str:
        rule, provenance = self.model.recipe.alarm, self.model.provenance
        assert rule is not None
        levels = (
            f"{name} {1 / (1 + math.exp(-odds)):.6g}" for name, odds in rule.thresholds.items()
        )
        source = "set without data"
        if "hours" in provenance:
            source = f"from {provenance['hours']:g} h; judge the alarm on other people's recordings"
        return (
            f"Thresholds on the probability of {rule.kind}: {', '.join(levels)} ({source}).\n"
            f"{MAX_CHANNELS} channels take {self.core_share:.2%} of a core here."
        )


def wrap_net(
    net: Net,
    out: Path,
    data: Sequence[Path],
    options: Options,
    read_options: ReadOptions,
    progress: Callable[[str], None] | None = None,
) -> Wrapped:
    """Check a net, set its thresholds on `data` if there is any, and write the model."""
    extraction, classes = net.extraction(), _CLASSES[net.kind]
    if not data:
        options.refuse(("channels", "eog", "strict", "cluster"), "it is for --data")
    loaded = load_net(net.path, net.samples)
    check_output(out, ".onnx", [net.path])
    if loaded.ByteSize() > _MAX_BYTES:
        raise ModelError(f"{net.path} is over {_MAX_BYTES // 2**20} MB, the most for a model.")
    graph = joined(loaded, extraction.window, net.rate, net.samples)
    trial = NetTrial(graph.SerializeToString(), net.path, extraction)
    core_share = trial.core_share()
    trial.check_answers()
    provenance: dict[str, Any] = {
        "eegwatch": __version__,
        "net": printable(net.path.name),
        "net_sha256": hashlib.sha256(loaded.SerializeToString()).hexdigest(),
        "net_rate": net.rate,
        "net_samples": net.samples,
    }

    def sealed(rule: AlarmRule) -> Model:
        recipe = Recipe(printable(net.path.stem), extraction, classes, alarm=rule)
        entries = metadata.entries(recipe, provenance, *trial.test_vector())
        onnx.helper.set_model_props(graph, entries)
        return Model(metadata.seal(graph.SerializeToString()), str(net.path))

    rule = AlarmRule(net.kind, classes[1], EVEN_ODDS)
    if data:
        settings = MonitorSettings(rule.profile, sealed(rule))
        evaluation = _replayed(settings, data, options, read_options, progress)
        rule = replace(rule, thresholds=thresholds_from(evaluation, net.kind, extraction.hop))
        provenance["data"] = sorted({path.absolute().name for path in data})
        provenance["hours"] = round(evaluation.total.seconds / 3600, 2)
    model = sealed(rule)
    with replacing(out) as draft:
        draft.write_bytes(model.serialised)
    return Wrapped(model, core_share)


def _replayed(
    settings: MonitorSettings,
    paths: Sequence[Path],
    options: Options,
    read_options: ReadOptions,
    progress: Callable[[str], None] | None,
) -> alarms.AlarmEvaluation:
    with dataset_run(options, progress):
        data = Data.load([path.absolute() for path in paths], read_options, options.strict)
        data.understood.warn_if_unplaced(options.channels)
        if progress:
            progress(data.understood.to_text())
        return alarms.evaluate(
            data.recordings, settings, jobs=options.jobs, channels=options.channels, eog=options.eog
        )
