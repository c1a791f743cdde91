"""The monitor as one call, for programs. See docs/python.md."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegwatch.core.channel_scores import ChannelScores
from eegwatch.errors import InputError, ModelError
from eegwatch.events import AlarmEvent, AlarmState, Event, NoticeEvent, Profile, ScoreEvent
from eegwatch.recordings import ReadOptions, Recording
from eegwatch.recordings.contents import MAX_SIGNALS, PIECE_VALUES, Contents, Signal
from eegwatch.recordings.vendors.through_mne import raw_contents
from eegwatch.samples import Floats
from eegwatch.service import values
from eegwatch.service.detection import make_monitor
from eegwatch.service.opening import montage_of, open_source
from eegwatch.service.settings import Settings
from eegwatch.service.watch import Watch
from eegwatch.sources.base import Source
from eegwatch.sources.file import FileSource

_File = str | os.PathLike[str]


def detect(
    signal: Any,
    *,
    rate: float | None = None,
    channels: str | Sequence[str] | None = None,
    eog: str | None = None,
    unit: str | None = None,
    profile: str | None = None,
    model: _File | None = None,
    baseline: _File | None = None,
    sensitivity: str | None = None,
    scores: bool = False,
) -> list[Event]:
    """Return the events that `eegwatch run --json` prints for a signal.

    It is a path, an MNE Raw, or an array of (channels, samples) in microvolts. `channels` names an
    array's rows. For a path or a Raw, it picks the channels to watch.
    """
    given = _flags(channels, eog, profile, model, baseline, sensitivity)
    source, settings = _open(signal, given, ReadOptions(argument("rate", hertz, rate), unit))
    hidden = NoticeEvent if scores else (NoticeEvent, ScoreEvent)
    with closing(source):
        return [event for event in _events(source, settings) if not isinstance(event, hidden)]


class WindowScores(NamedTuple):
    t: Floats  # (windows,): where each ends, in seconds
    score: Floats  # (windows,): the alarm's score, whose threshold is 0.5
    channels: tuple[str, ...]
    by_channel: NDArray[np.float32]  # (windows, channels): the model's probability; NaN if no vote


def window_scores(
    signal: Any,
    *,
    rate: float | None = None,
    channels: str | Sequence[str] | None = None,
    eog: str | None = None,
    unit: str | None = None,
    profile: str | None = None,
    model: _File | None = None,
    baseline: _File | None = None,
    sensitivity: str | None = None,
) -> WindowScores:
    """Return an alarm's scores by window and channel, for the arguments of `detect`."""
    given = _flags(channels, eog, profile, model, baseline, sensitivity)
    source, settings = _open(signal, given, ReadOptions(argument("rate", hertz, rate), unit))
    with closing(source):
        monitor = make_monitor(source.montage, settings)
        if monitor.model.recipe.alarm is None:
            raise ModelError(f"{monitor.model.name} is no alarm. `detect` gives its classes.")
        votes = ChannelScores(monitor, len(source.montage.channels))
        events = (one for block in filter(None, source.blocks()) for one in monitor.process(block))
        scored = [(event.t, event.value) for event in events if isinstance(event, ScoreEvent)]
    t, score = np.array(scored).reshape(-1, 2).T
    return WindowScores(t, score, source.montage.channels, votes.at(t))


def _flags(
    channels: str | Sequence[str] | None,
    eog: str | None,
    profile: str | None,
    model: _File | None,
    baseline: _File | None,
    sensitivity: str | None,
) -> dict[str, Any]:
    flags = {
        "channels": argument("channels", channel_names, channels),
        "eog": eog,
        "profile": argument("profile", values.one_of(Profile), profile),
        "model": model and Path(model),
        "baseline": baseline and Path(baseline),
        "sensitivity": argument("sensitivity", values.sensitivity, sensitivity),
    }
    return {name: value for name, value in flags.items() if value is not None}


def to_annotations(events: Iterable[Event]) -> Any:
    """Make one MNE annotation for each alarm, named after its kind, for `raw.set_annotations`."""
    import mne

    began: dict[int, AlarmEvent] = {}
    ended, last = {}, 0.0
    for event in events:
        last = max(last, event.to_json().get("t", 0.0), event.to_json().get("seconds", 0.0))
        if isinstance(event, AlarmEvent) and event.state is AlarmState.ON:
            began.setdefault(event.id, event)
        elif isinstance(event, AlarmEvent) and event.state is AlarmState.OFF:
            ended[event.id] = event.t
    return mne.Annotations(
        [alarm.t for alarm in began.values()],
        [ended.get(alarm.id, last) - alarm.t for alarm in began.values()],
        [alarm.kind.value for alarm in began.values()],
    )


def argument(name: str, check: Callable[[Any], Any], value: object) -> Any:
    """Check an argument as its command-line flag would be checked. None stays None."""
    try:
        return None if value is None else check(value)
    except ValueError as wanted:
        raise InputError(f"{name} must be {wanted}, not {value!r}.") from None


def channel_names(value: str | Iterable[str]) -> tuple[str, ...]:
    return values.names(value if isinstance(value, str) else list(value))


def hertz(value: Any) -> float:
    if not isinstance(value, int | float | np.number) or not 0 < value < np.inf:
        raise ValueError("a number of samples a second")
    return float(value)


def _open(signal: Any, given: dict[str, Any], options: ReadOptions) -> tuple[Source, Settings]:
    if isinstance(signal, str | os.PathLike):
        path = Path(signal)
        if not (path.is_file() or path.is_dir()):  # a device would never come to an end
            raise InputError(f"There is no recording at {path}.")
        return open_source({**given, "source": str(path)}, options)
    if hasattr(signal, "get_data"):
        if not hasattr(signal, "n_times"):
            raise InputError(f"detect needs unbroken signal: a Raw, not {type(signal).__name__}.")
        name = Path("The Raw")
        recording = Recording(name, raw_contents(name, "MNE", signal), options)
    else:
        contents = _array_contents(signal, options.rate, given.pop("channels", None))
        recording = Recording(Path("The array"), contents, ReadOptions(unit=options.unit or "uV"))
    settings = Settings(**given)
    return FileSource(recording, montage_of(recording, settings)), settings


def _array_contents(signal: Any, rate: float | None, names: Sequence[str] | None) -> Contents:
    try:
        samples = np.atleast_2d(np.asarray(signal, np.float64))
    except (TypeError, ValueError):
        raise InputError("detect takes a path, an MNE Raw or an array of numbers.") from None
    if rate is None:
        raise InputError("An array needs rate=, in samples a second.")
    rows, length = len(samples), samples.shape[-1]
    if samples.ndim != 2 or not 0 < rows <= min(length, MAX_SIGNALS):
        raise InputError(f"The array must be (channels, samples), but it is {samples.shape}.")
    if names is not None and len(names) != rows:
        raise InputError(f"The array has {rows} channels, but channels= names {len(names)}.")

    def pieces(indices: Sequence[int]) -> Iterator[Floats]:
        step = PIECE_VALUES // len(indices)
        for start in range(0, length, step):
            piece = samples[list(indices), start : start + step]
            yield np.where(np.isfinite(piece), piece, np.nan)

    signals = [Signal(name, rate) for name in names or [""] * rows]
    return Contents("array", signals, length / rate, pieces)


def _events(source: Source, settings: Settings) -> Iterator[Event]:
    """Run the service's own steps with the clock stopped. Only reminders and mute read it."""
    watch = Watch(source, make_monitor(source.montage, settings), settings, now=0.0)
    for block in source.blocks():
        watch.step(block, now=0.0)
        yield from watch.take_update(now=0.0).events
    watch.summarise()
    yield from watch.take_update(now=0.0).events
