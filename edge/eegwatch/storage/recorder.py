"""The output behind `--record`."""

import errno
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from eegwatch import __version__
from eegwatch.alarms.status import Status
from eegwatch.errors import EegwatchError, InputError
from eegwatch.events import (
    AlarmEvent,
    AlarmState,
    ClassEvent,
    ConditionEvent,
    Event,
    MarkEvent,
    Profile,
    RestoredEvent,
    ScoreEvent,
    StandbyEvent,
)
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.backlog import stamp
from eegwatch.outputs.base import Controls, Update
from eegwatch.recordings.edf.recorded_bdf import RecordedHeader
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.storage.cap import make_room
from eegwatch.storage.claim import FolderClaim
from eegwatch.storage.clock import BEAT_SECONDS, ClockEvent, SteadyClock, time_of_signal
from eegwatch.storage.hour import HourFile, mend, redate
from eegwatch.storage.kept import hash_of, keep_model
from eegwatch.storage.layout import HOUR_SECONDS, RunFiles
from eegwatch.storage.log import Entry, Log
from eegwatch.storage.motion import MotionWriter
from eegwatch.storage.runs import log_of_alarm

_HOUR = HOUR_SECONDS * RATE
_SCORE_BYTES_PER_HOUR = 1_000_000
_RUNS_TO_MEND = 3
_FULL = (errno.ENOSPC, errno.EDQUOT)


class Recorder:
    """Writes events, signal and scores independently, so that each goes on if another cannot."""

    name = "recording"

    def __init__(
        self,
        folder: Path,
        megabytes: float,
        montage: Montage,
        profile: Profile | None,
        about: Entry,
        model: bytes | None = None,
    ) -> None:
        """Prepare a run. `about` is added to the log's heading, and `model` is kept by its hash."""
        self._folder = folder
        self._limit = megabytes * 1e6
        self._clock = SteadyClock()
        self._now = self._clock.now()  # when the latest update came
        self._t = 0.0  # its seconds of signal
        self._beat = self._now, self._t
        self._header = RecordedHeader(montage, profile, self._now)
        self._starts: dict[int, datetime] = {}  # of each hour's file
        self._about = {
            "eegwatch": __version__,
            "time": stamp(self._header.started),
            "profile": profile,
            "channels": montage.channels,
            "eog": montage.eog,
            "beat_seconds": BEAT_SECONDS,
            "model_sha256": model and hash_of(model),
            **about,
        }
        self._model = model
        self._has_folder = False  # with the model in it, and the last run's signal mended
        self._claim = FolderClaim(folder)
        self._cap_news = ""
        self._hour: tuple[int, HourFile] | None = None
        self._scores: Log | None = None
        self._unwritten: SampleBlock | None = None  # less than a second
        self._alarms: list[AlarmEvent] = []  # not yet annotated
        self._restored: set[int] = set()
        self._faults: dict[str, OSError] = {}

    @property
    def run_name(self) -> str:
        return self._files.name

    def open(self, controls: Controls) -> None:
        self._controls = all_controls(controls)
        self._files = RunFiles.numbered(self._folder, 1, self._header.started)
        try:
            self._claim.renew()
            self._files = RunFiles.next_in(self._folder, self._header.started)
            if not os.access(self._folder, os.W_OK | os.X_OK):
                raise PermissionError(errno.EACCES, "it is not writable")
        except OSError as error:
            # A disk that fails is a fault to report while the watching goes on.
            is_mistake = error.errno in (errno.EEXIST, errno.ENOTDIR, errno.EBUSY)
            if is_mistake or not (self._about.get("live") or error.errno in _FULL):
                self._claim.release()
                reason = "it is a file" if isinstance(error, FileExistsError) else error.strerror
                raise InputError(
                    f"Cannot record in {self._folder}: {reason}. Choose another folder."
                ) from error
        self._log = Log(self._files.log, self._about)
        self._motion = MotionWriter(self._files)

    def deliver(self, update: Update) -> None:
        with self._attempt("folder"):
            self._claim.renew()
        self._follow_clock()
        with self._attempt("log"):
            if self._log.was_removed():
                self._restate(update)
                self._has_folder = False
                self._controls.note(
                    f"The recording in {self._folder} was removed, and begins anew."
                )
        self._t = update.status.t
        self._write_events([e for e in update.events if not isinstance(e, ScoreEvent | ClassEvent)])
        self._write_scores([e for e in update.events if isinstance(e, ScoreEvent | ClassEvent)])
        if update.block is not None:
            for second in self._whole_seconds(update.block):
                self._write_second(second)
            if self._hour is not None:
                with self._attempt("count"):
                    self._hour[1].commit()
            with self._attempt("motion"):
                self._motion.add(update.block)
        if not self._has_folder:
            with self._attempt("set-up"):
                self._set_up_folder()
        self._raise_fault()

    def close(self) -> None:
        if self._unwritten is not None and self._unwritten.length:
            self._write_second(self._unwritten)
        if self._hour is not None:
            self._annotate(self._hour[1], until=None)
            with self._attempt("end"):
                self._hour[1].finish()
        with self._attempt("motion"):
            self._motion.flush()
        self._flush_events()
        self._claim.release()
        self._cap_news = ""
        self._raise_fault()

    def _set_up_folder(self) -> None:
        if self._model is not None:
            keep_model(self._folder, self._model)
        earlier = [run for run in RunFiles.all_in(self._folder) if run.number < self._files.number]
        # A run that never got any signal may lie between this one and the power cut.
        for run in reversed(earlier[-_RUNS_TO_MEND:]):
            for hour in run.hours()[-2:]:
                with suppress(OSError, EegwatchError):  # our own reader needs no mending
                    mend(run.signal(hour))
        self._has_folder = True

    def _follow_clock(self) -> None:
        """Correct every date of this run if the system's clock has been set."""
        seconds = self._clock.catch_up()
        self._now = self._clock.now()
        if not seconds:
            return
        self._log.add(ClockEvent(self._t, seconds), self._now)
        step = timedelta(seconds=seconds)
        self._header = replace(self._header, started=(self._header.started + step).astimezone())
        self._beat = self._now, self._t
        self._starts = {hour: (began + step).astimezone() for hour, began in self._starts.items()}
        if self._hour is not None:
            self._hour[1].redate(self._starts[self._hour[0]])
        with suppress(OSError):  # a disk that fails here fails the signal too, which reports it
            for hour, began in self._starts.items():
                redate(self._files.signal(hour), began)

    def _restate(self, update: Update) -> None:
        """Begin a log that was removed again, with what is still going on."""
        self._log.about = self._about | {"time": stamp(self._header.started)}
        told = {event.id for event in update.events if isinstance(event, AlarmEvent)}
        self._log.add(ClockEvent(self._t), self._now)  # first, as the log is whole from here on
        for event in _still_on(update.status, told | self._restored):
            self._log.add(event, self._now)

    def _write_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if isinstance(event, MarkEvent) and event.id in self._restored:
                self._mark_earlier_run(event)
                continue
            self._log.add(event, self._now)
            if isinstance(event, RestoredEvent):
                self._restored.add(event.id)
            elif isinstance(event, AlarmEvent) and event.id not in self._restored:
                self._alarms.append(event)
        since = max((self._now - self._beat[0]).total_seconds(), self._t - self._beat[1])
        if self._log.is_behind:
            self._beat = self._now, self._t
        elif since >= BEAT_SECONDS:
            self._beat = self._now, self._t
            self._log.add(ClockEvent(self._t), self._now)
        self._flush_events()

    def _flush_events(self) -> None:
        """Write the waiting events. While that fails, a marker file says the log is not whole."""
        was_behind = "events" in self._faults
        with self._attempt("events"):
            self._log.flush(sync=True)
        with suppress(OSError):
            if self._log.is_behind or self._log.has_dropped:
                self._files.incomplete.touch()
            elif was_behind:
                self._files.incomplete.unlink(missing_ok=True)

    def _mark_earlier_run(self, mark: MarkEvent) -> None:
        """Log a mark in the run that raised its alarm, if this folder has that run."""
        with suppress(OSError, EegwatchError):  # the store has it too
            if found := log_of_alarm(self._files, mark.id):
                log, t = found
                log.add(replace(mark, t=t))
                log.flush(sync=True)

    def _write_scores(self, events: Sequence[ScoreEvent | ClassEvent]) -> None:
        for event in events:
            # A score is of the window that ends at its time.
            path = self._files.scores(max(0, round(event.t * RATE) - 1) // _HOUR)
            if self._scores is None or self._scores.path != path:
                self._flush_scores()
                self._scores = Log(path)
            self._scores.add(event, self._now)
        self._flush_scores()

    def _flush_scores(self) -> None:
        if self._scores is not None:
            with self._attempt("scores"):
                self._scores.flush(sync=False)

    def _whole_seconds(self, block: SampleBlock) -> list[SampleBlock]:
        if self._unwritten is not None and self._unwritten.stop == block.start:
            block = SampleBlock.join([self._unwritten, block])
        first = -block.start % RATE  # not 0 only after the queue has overflowed
        if first > block.length:
            return []
        last = block.length - block.stop % RATE
        self._unwritten = block.cut(last, block.length)
        return [block.cut(begin, begin + RATE) for begin in range(first, last, RATE)]

    def _write_second(self, second: SampleBlock) -> None:
        file = self._file_for(second.start // _HOUR)
        self._annotate(file, until=second.stop)
        with self._attempt("signal"):
            file.write(second)

    def _file_for(self, hour: int) -> HourFile:
        if self._hour is None or self._hour[0] != hour:
            if self._hour is not None:
                with self._attempt("signal"):
                    self._hour[1].finish()
            to_come = HOUR_SECONDS * self._header.record_size + _SCORE_BYTES_PER_HOUR
            with self._attempt("size cap"):
                news = make_room(self._files, hour, self._limit - to_come)
                for sentence in news:
                    self._controls.note(f"{sentence[0].upper()}{sentence[1:]}.")
                self._cap_news = f"{news[-1]}; allow more room" if news else ""
            self._starts[hour] = self._time_of(hour * HOUR_SECONDS)
            header = replace(self._header, started=self._starts[hour])
            self._hour = hour, HourFile(self._files.signal(hour), header, hour * _HOUR)
        return self._hour[1]

    def _time_of(self, t: float) -> datetime:
        if self._t > t:
            return time_of_signal(self._header.started, self._now, self._t, t)
        return (self._header.started + timedelta(seconds=t)).astimezone()

    def _annotate(self, file: HourFile, until: int | None) -> None:
        while self._alarms and (until is None or self._alarms[0].t * RATE < until):
            alarm = self._alarms.pop(0)
            file.annotate(round(alarm.t * RATE), f"{alarm.kind} alarm {alarm.state}")

    @contextmanager
    def _attempt(self, job: str) -> Iterator[None]:
        """Run one job, and keep its fault until the same job succeeds."""
        try:
            yield
        except OSError as error:
            self._faults[job] = error
        else:
            self._faults.pop(job, None)

    def _raise_fault(self) -> None:
        for error in self._faults.values():
            full = error.errno in _FULL
            raise EegwatchError("the disk is full" if full else f"cannot write: {error.strerror}")
        if self._cap_news:  # it shows as a low alarm for the hour
            raise EegwatchError(self._cap_news)


def _still_on(status: Status, apart_from: set[int]) -> Iterator[Event]:
    for alarm in sorted(status.alarms, key=lambda alarm: alarm.t):
        if alarm.id not in apart_from:
            yield AlarmEvent(
                alarm.t, alarm.kind, AlarmState.ON, alarm.priority, alarm.id, alarm.cause
            )
            if not alarm.active:
                ended = min(alarm.t + alarm.seconds, status.t)
                yield ConditionEvent(ended, alarm.kind, active=False)
    if status.standby:
        yield StandbyEvent(status.t, active=True)
