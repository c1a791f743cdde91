"""The working loop: source in, outputs out, until the signal ends or someone stops it."""

import math
import sys
import time
import traceback
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from eegwatch.alarms.link import FreezeDetector
from eegwatch.core import Monitor
from eegwatch.errors import EegwatchError, EegwatchWarning
from eegwatch.events import Profile, SummaryEvent
from eegwatch.legacy.stand_ins import full_monitor
from eegwatch.outputs.base import Output
from eegwatch.outputs.dispatcher import Dispatcher, OutputRole, Route
from eegwatch.outputs.terminal.signals import on_signals
from eegwatch.outputs.worker import explain
from eegwatch.samples import DEFAULT_MONTAGE, RATE, SampleBlock
from eegwatch.service.battery import BatteryWatch
from eegwatch.service.detection import calibrates, make_monitor, profile_of
from eegwatch.service.persistence.background_file import BackgroundFile, stored_background
from eegwatch.service.persistence.baseline_file import (
    BaselineFile,
    baseline_path,
    with_stored_baseline,
)
from eegwatch.service.persistence.handover import Handover, read_core_memory
from eegwatch.service.persistence.latch import Latch
from eegwatch.service.persistence.state import state_folder
from eegwatch.service.requests import Requests
from eegwatch.service.routes import Outputs
from eegwatch.service.settings import Settings
from eegwatch.service.systemd import Watchdog
from eegwatch.service.watch import Watch
from eegwatch.sources.base import Source
from eegwatch.storage.clock import SteadyClock
from eegwatch.storage.store import Store

if TYPE_CHECKING:
    from eegwatch.web import WebOutput

_IDLE_SECONDS = 0.1
_DEFAULT_ELECTRODES = (
    "Warning: the inputs are taken to be C3 C4 P3 P4 O1 O2, where many seizures are missed. "
    "Wear F7 F8 T3 T4 C3 C4, and name them with --channels."
)


class RestartRequested(EegwatchError):
    """An output called `restart`, and the run has ended cleanly for another to begin."""


def run(
    source: Source,
    settings: Settings,
    outputs: Sequence[Output] = (),
    page: "WebOutput | None" = None,
) -> SummaryEvent:
    """Watch `source`, and close it at the end. `outputs` join those that `settings` ask for.

    If the source or the core fails, a replay ends with the error. A live run sounds a `system`
    alarm and starves systemd's watchdog, and raises the error only once it is stopped.

    `page` is served in place of a new one.
    """
    requests = Requests()
    dispatcher = Dispatcher(source.live)
    with on_signals(requests.stop, requests.acknowledge), closing(source):
        monitor, settings, stores = _prepare_core(source, settings, lambda: watch)
        battery = BatteryWatch(source, state_folder(source, settings))
        if source.live:
            stores.append(Route(battery, OutputRole.ASIDE))
        latch = Latch.of(source, settings)
        model = getattr(monitor.model, "serialised", None)
        chosen = Outputs(source, settings, latch, dispatcher.wait_until_stored, page, model)
        try:
            dispatcher.open([*chosen.routes, *stores, *map(Route, outputs)], requests)
            watch = Watch(source, monitor, settings, time.monotonic())
            watch.battery = battery
            watch.notice(f"Source: {source.description}")
            if _is_on_default_electrodes(source, settings):
                watch.notice(_DEFAULT_ELECTRODES)
            if address := chosen.announce_page():
                watch.notice(address)
            if source.live and settings.source and not (chosen.can_wake or outputs):
                watch.warn_that_nothing_wakes()
            name, keeper = chosen.name_run(), chosen.keeper
            watch.carry_on(name, keeper.begin(name) if keeper else Handover())
            if keeper:
                keeper.import_logs()
            only_stdout = chosen.only_stdout and not outputs
            return _Loop(source, settings, watch, dispatcher, requests, only_stdout).run()
        finally:
            for problem in dispatcher.close():
                warnings.warn(problem, EegwatchWarning, stacklevel=2)


def _prepare_core(
    source: Source, settings: Settings, watch: Callable[[], Watch]
) -> tuple[Monitor, Settings, list[Route]]:
    """Make the core with what earlier runs learnt, and the outputs that store what it learns."""
    if folder := state_folder(source, settings):
        core_memory = read_core_memory(Store(settings.record or folder), SteadyClock())
        settings = replace(settings, background=stored_background(folder), core_memory=core_memory)
    monitor = full_monitor(make_monitor(source.montage, settings))
    settings = replace(settings, profile=profile_of(monitor.model))
    stores: list[Output] = []
    if calibrates(monitor) and (path := baseline_path(source, settings)):
        monitor, settings = with_stored_baseline(monitor, source, settings, path)
        stores.append(BaselineFile(path, lambda: watch().baseline_to_store))
    if folder and monitor.background is not None:
        stores.append(BackgroundFile(folder, lambda: monitor.background))
    return monitor, settings, [Route(store, OutputRole.ASIDE) for store in stores]


def _is_on_default_electrodes(source: Source, settings: Settings) -> bool:
    is_bedside_board = source.live and settings.source and settings.profile is Profile.BEDSIDE
    is_unnamed = not settings.channels and source.montage.channels == DEFAULT_MONTAGE
    return bool(is_bedside_board and is_unnamed)


class _Loop:
    def __init__(
        self,
        source: Source,
        settings: Settings,
        watch: Watch,
        dispatcher: Dispatcher,
        requests: Requests,
        only_stdout: bool,
    ) -> None:
        self._source = source
        seconds = math.inf if settings.duration is None else settings.duration
        self._limit = round(min(seconds * RATE, sys.maxsize))
        self._watch = watch
        self._dispatcher = dispatcher
        self._requests = requests
        self._only_stdout = only_stdout
        self._watchdog = Watchdog()
        self._freezes = FreezeDetector() if source.live or settings.speed else None
        self._failure: EegwatchError | None = None

    def run(self) -> SummaryEvent:
        self._publish(time.monotonic())
        self._watchdog.ready()
        for block in self._blocks():
            self._step(block)
            # A replay lets its readers catch up, and meanwhile still answers people.
            while not (self._dispatcher.has_room() or self._requests.stopping):
                self._step(None)
            if self._is_over():
                break
        if not self._watch.restarting:
            self._watchdog.stopping()
        summary = self._finish()
        if self._failure is not None and not self._watch.restarting:
            raise self._failure
        if self._watch.restarting and not self._requests.stopping:
            raise RestartRequested("The monitor was asked to start again.")
        error = self._dispatcher.stdout_error  # a closed pipe, as to `head`, is no fault
        if error is not None and not isinstance(error, BrokenPipeError):
            raise EegwatchError(f"Standard output could not be written: {explain(error)}.")
        return summary

    def _blocks(self) -> Iterator[SampleBlock | None]:
        try:
            for block in self._source.blocks():
                if block is not None and block.stop > self._limit:
                    block = block.cut(0, self._limit - block.start)
                yield block if block is not None and block.length else None
        except Exception as error:  # noqa: BLE001 - whatever it is, someone must hear of it
            self._halt("reading the signal", error)
            while True:
                yield None
                time.sleep(_IDLE_SECONDS)

    def _step(self, block: SampleBlock | None) -> None:
        watch, now = self._watch, time.monotonic()
        if self._freezes is not None and (pause := self._freezes.beat()):
            watch.was_frozen(pause, now)
        # Requests go first: a press answers what was sounding, not what this block brings.
        watch.serve(self._requests)
        try:
            if self._requests.wants_calibration:
                self._requests.wants_calibration = False
                watch.calibrate()
            watch.step(block, now)
        except Exception as error:  # noqa: BLE001
            self._halt("detection", error)
        if watch.update_is_due(now):
            self._publish(now)
        if not watch.halted:
            self._watchdog.feed(now)

    def _publish(self, now: float) -> None:
        self._check_outputs(now)
        self._dispatcher.post(self._watch.take_update(now))

    def _check_outputs(self, now: float) -> None:
        watch = self._watch
        watch.follow_test(*self._dispatcher.test_progress(watch.t, now))
        watch.follow_outputs(self._dispatcher.faults(now))

    def _halt(self, job: str, error: Exception) -> None:
        problem = explain(error)
        if isinstance(error, EegwatchError):
            failure = error
        else:
            self._watch.notice(_traceback_of(job, error))
            place = traceback.extract_tb(error.__traceback__)[-1]
            problem += f" ({Path(place.filename).name}, line {place.lineno})"
            failure = EegwatchError(f"The monitor stopped watching, as {job} failed: {problem}.")
        self._failure = self._failure or failure
        self._watch.halt(f"{job}: {problem}; restart the monitor", time.monotonic())

    def _is_over(self) -> bool:
        if self._only_stdout and isinstance(self._dispatcher.stdout_error, BrokenPipeError):
            if self._source.live:
                self._failure = EegwatchError(
                    "The monitor stopped watching: standard output, its only output, was closed."
                )
            return True
        if self._requests.wants_restart and not self._requests.stopping:
            self._watch.serve(self._requests)
            self._watch.restarting = not self._watch.has_wearer_alarm
        return (
            self._watch.restarting
            or self._requests.stopping
            or self._watch.samples >= self._limit
            or (self._watch.halted and not self._source.live)
        )

    def _finish(self) -> SummaryEvent:
        """Deliver what is left, report any fault in that, and then send the summary."""
        self._publish(time.monotonic())
        self._dispatcher.drain(lambda: self._requests.stopping)
        self._check_outputs(time.monotonic())
        summary = self._watch.summarise()
        self._dispatcher.post(self._watch.take_update(time.monotonic()))
        self._dispatcher.drain(lambda: self._requests.stopping)
        return summary


def _traceback_of(job: str, error: Exception) -> str:
    """Format every frame, of the error's causes too, under a heading that names the job."""
    lines = traceback.format_exception(error)
    frames = "".join(line for line in lines if not line.startswith("Traceback")).rstrip()
    return f"The traceback of the crash in {job}, most recent call last:\n{frames}"
