"""The state of one run: feeds blocks to the core, and its conditions to the alarm board."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from eegwatch.alarms.causes import CONVULSION, EARLIER_RUN
from eegwatch.alarms.held import HeldSeizures
from eegwatch.alarms.status import BLINDING, Memory, Status
from eegwatch.core import Monitor
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.signal.convulsion import LATEST_SECONDS
from eegwatch.core.signal.coverage import GapCondition
from eegwatch.events import (
    AlarmKind,
    CalibrationEvent,
    CalibrationState,
    ClassEvent,
    ConditionEvent,
    ConvulsionEvent,
    CoverEvent,
    Event,
    FrozenEvent,
    NoticeEvent,
    OutputTestEvent,
    Phase,
    PhaseEvent,
    Profile,
    Quality,
    QualityEvent,
    ScoreEvent,
    StartEvent,
    SummaryEvent,
)
from eegwatch.legacy.stand_ins import full_monitor
from eegwatch.outputs.base import Update
from eegwatch.outputs.dispatcher import OutputFault
from eegwatch.outputs.wording import CANNOT_WAKE, span
from eegwatch.outputs.worker import id_of_test
from eegwatch.samples import RATE, SampleBlock
from eegwatch.service.battery import BatteryWatch
from eegwatch.service.data_flow import DataFlow
from eegwatch.service.detection import calibrates, profile_of
from eegwatch.service.persistence.handover import Handover
from eegwatch.service.requests import Requests
from eegwatch.service.settings import Settings
from eegwatch.sources.base import Source

#: Blocks come some 35 times a second. Without events, outputs are woken only this often.
_UPDATE_SECONDS = 0.3
#: Between events the memory is renewed this often, with an alarm on and without.
_MEMORY_SECONDS, _IDLE_MEMORY_SECONDS = 10.0, 60.0
_CONVULSION_CAUSE = "violent movement hides the EEG, as in a convulsion"
# The origins of conditions.
_CORE, _LINK, _LOOP = "the core", "the link", "the loop"
_FREEZE, _BASELINE, _HELD = "a freeze", "the baseline", "a held seizure"
#: A freeze is an alarm for a moment, and is then mentioned until the night is over.
_FREEZE_ALARM_SECONDS, _FREEZE_MENTION_SECONDS = 60.0, 12 * 3600.0
#: A little longer than the core waits, so that its own alarm comes first where it has one.
_HELD_UNSEEN_SECONDS = 10.0
_TOO_FEW = "too few of the channels that were in use before the seizure are usable"
_TOO_TIRED = "There have just been warnings. Rest first, and calibrate when wide awake."
_NEVER_CALIBRATED = (
    "The run ended during calibration, so the EEG was never scored for drowsiness. Give it more "
    "good signal, or a stored --baseline."
)


class Watch:
    """The only part of a running monitor that changes the alarm board.

    Once made, it does no I/O and is told the time. `take_update` hands over the news.
    """

    def __init__(self, source: Source, monitor: Monitor, settings: Settings, now: float) -> None:
        self._is_live = source.live
        self._monitor = full_monitor(monitor)
        self._flow = DataFlow(source, settings, now)
        self._blocks: list[SampleBlock] = []
        self._started_at = self._updated_at = now
        montage, profile = source.montage, profile_of(monitor.model)
        quality = dict.fromkeys(montage.inputs, Quality.GOOD)
        self._status = Status(0.0, profile, montage, quality=quality)
        self._thawed_at = math.inf
        self.board = settings.board(now)
        self.events: list[Event] = [StartEvent(0.0, profile, montage.channels, montage.eog)]
        self.samples = 0
        self._asked_to_calibrate = False
        self._has_baseline = settings.baseline is not None
        self.baseline_to_store: Baseline | None = None
        self.battery: BatteryWatch | None = None
        self.restarting = False
        self._held = HeldSeizures()
        self._seizure_channels = frozenset[str]()  # those that were usable when it began
        self._memory: Memory | None = None
        self._followed_eeg = False  # when that was taken

    @property
    def t(self) -> float:
        return self.samples / RATE

    @property
    def halted(self) -> bool:
        return self._status.halted

    def notice(self, text: str) -> None:
        self.events.append(NoticeEvent(self.t, text))

    def carry_on(self, run: str, handover: Handover) -> None:
        """Name this run, and take over from the last one. Call it before the first step."""
        saved, channels = handover.checkpoint, frozenset(self._status.montage.channels)
        if self._status.profile is not Profile.BEDSIDE:  # nothing would see the seizure end
            saved = saved.without_running_seizure()
        for text in handover.notices:
            self.notice(text)
        self.board.name_run(run)
        self.events += self.board.carry_on(saved)
        if any(alarm.active for alarm in saved.alarms):
            self._seizure_channels = channels.intersection(saved.seizure_channels) or channels
            self._held.add(EARLIER_RUN, self._seizure_channels, self.t)

    def serve(self, requests: Requests) -> None:
        """Carry out the commands that have come since the last call."""
        self.events += requests.serve(self.board)

    @property
    def has_wearer_alarm(self) -> bool:
        return any(not alarm.kind.technical for alarm in self.board.alarms)

    def follow_outputs(self, faults: Mapping[str, OutputFault | None]) -> None:
        """Raise or end a `system` alarm for each output, by its name."""
        for name, fault in faults.items():
            if fault is None:
                self.events += self.board.end(AlarmKind.SYSTEM, name)
            else:
                self.events += self.board.begin(AlarmKind.SYSTEM, name, fault.cause, fault.priority)

    def warn_that_nothing_wakes(self) -> None:
        self._status = replace(self._status, can_wake=False)
        self.notice(f"Warning: {CANNOT_WAKE}")

    def was_frozen(self, seconds: float, now: float) -> None:
        """Report a past freeze as a silent, low-priority alarm."""
        self._status = replace(self._status, frozen_seconds=self._status.frozen_seconds + seconds)
        self._thawed_at = now
        self.events.append(FrozenEvent(self.t, round(seconds, 1)))
        cause = f"the monitor: it was frozen for {span(seconds)}"
        self.events += self.board.begin(AlarmKind.SYSTEM, _FREEZE, cause)

    def follow_test(self, results: Sequence[OutputTestEvent], pending: Sequence[str]) -> None:
        """Take in the outputs' results of the latest test alarm."""
        self.events += [result for result in results if result not in self._status.test_results]
        self._status = replace(
            self._status, test_results=tuple(results), test_pending=tuple(pending)
        )

    def calibrate(self) -> None:
        """Start a new baseline that someone asked for. It is stored once it is accepted."""
        if self.halted or not calibrates(self._monitor):
            self.notice("There is nothing to calibrate.")
        elif self.board.break_advised or self.has_wearer_alarm:
            self.events.append(CalibrationEvent(self.t, CalibrationState.REFUSED, _TOO_TIRED))
        else:
            self._asked_to_calibrate = True
            self._monitor.calibrate()

    def step(self, block: SampleBlock | None, now: float) -> None:
        """Take in a block, or only the passing of time."""
        if not self.samples and now - self._started_at > LATEST_SECONDS:
            self._monitor.forget_good_eeg()  # the core's own time stands still until samples come
        if block is not None:
            self._blocks.append(block)
            self.samples = block.stop
            self._flow.add(block, now)
            if not self.halted:
                for event in self._monitor.process(block):
                    self.events += self.board.advance(vars(event)["t"], now)
                    self._follow(event, now)
        self.events += self.board.advance(self.t, now)
        if self._status.phase is Phase.WATCHING and self._monitor.sees_enough:
            self.board.forget_answered_faults()
        if self._held:
            self._check_held_seizures()
        if now - self._thawed_at >= _FREEZE_ALARM_SECONDS:
            self.events += self.board.end(AlarmKind.SYSTEM, _FREEZE)
        if now - self._thawed_at >= _FREEZE_MENTION_SECONDS:
            self._status, self._thawed_at = replace(self._status, frozen_seconds=0.0), math.inf
        if self._is_live:  # last, so that `no_data` ends after the samples that it cost
            self._check_link(now)

    def halt(self, cause: str, now: float) -> None:
        """Stop detection for good. A seizure stays on, as nothing has seen it end."""
        self._status = replace(self._status, halted=True, scores={})
        self.events += self.board.advance(self.t, now)
        self.events += self.board.halt(_LOOP, cause)
        for kind in AlarmKind:
            if kind is not AlarmKind.SEIZURE:
                self.events += self.board.end(kind, _CORE)
        self._flow.in_gap = False
        self._check_data(now)

    def summarise(self) -> SummaryEvent:
        if self._status.phase is Phase.CALIBRATING and not self._has_baseline:
            self.notice(_NEVER_CALIBRATED)
        summary = SummaryEvent(self.t, self.samples, self._flow.lost_samples)
        self.events.append(summary)
        return summary

    def update_is_due(self, now: float) -> bool:
        # The recording is written in whole seconds, each as soon as it is complete.
        new_second = bool(self._blocks) and self._blocks[0].start // RATE < self.samples // RATE
        return bool(self.events) or new_second or now - self._updated_at >= _UPDATE_SECONDS

    def take_update(self, now: float) -> Update:
        board, blocks, events = self.board, self._blocks, self.events
        if id_of_test(events) is not None:  # the results so far are of an earlier test
            self._status = replace(self._status, test_results=(), test_pending=())
        self._blocks, self.events, self._updated_at = [], [], now
        status = replace(
            self._status,
            t=self.t,
            alarms=board.alarms,
            muted_until=board.muted_until,
            standby=board.in_standby,
            break_advised=board.break_advised,
            enough_channels=self._monitor.sees_enough,
            standby_ends_in=board.standby_ends_in,
            calibration_progress=self._monitor.calibration_progress,
            restarting=self.restarting,
            memory=self._remember(events, now),
        )
        if self.battery is not None:
            battery, news = self.battery.follow(status, time.time())
            status, events = replace(status, battery=battery), events + news
        return Update(
            status,
            tuple(events),
            SampleBlock.join(blocks) if blocks else None,
            None if self.halted else self._monitor.view(),
        )

    def _remember(self, events: Sequence[Event], now: float) -> Memory:
        """Return what the next run needs. It is renewed seldom, as each new one is written."""
        memory, follows_eeg = self._memory, self._monitor.follows_good_eeg
        has_news = any(not isinstance(e, ScoreEvent | ClassEvent | QualityEvent) for e in events)
        if memory and not has_news and follows_eeg == self._followed_eeg:
            patience = _MEMORY_SECONDS if self.board.alarms else _IDLE_MEMORY_SECONDS
            if now - memory.taken_at < patience:
                return memory
        channels = tuple(sorted(self._seizure_channels))
        checkpoint = replace(self.board.checkpoint(), seizure_channels=channels)
        if not self.halted:
            core = self._monitor.memory()
        else:  # a core that has crashed is not asked again, and has seen no EEG since
            core = {**memory.core, "good_eeg": []} if memory else {}
        self._memory, self._followed_eeg = Memory(now, checkpoint, core), follows_eeg
        return self._memory

    def _usable(self) -> frozenset[str]:
        status = self._status
        return frozenset(c for c in status.montage.channels if status.quality[c] is Quality.GOOD)

    def _follow(self, event: Event, now: float) -> None:
        status = self._status
        match event:
            case GapCondition():
                # One fault, one alarm: the samples that an outage cost are part of its `no_data`.
                self._flow.in_gap = event.active
                self._check_data(now)
                return
            case ConvulsionEvent() if status.profile is not Profile.BEDSIDE:
                return
            case ConvulsionEvent():
                self._seizure_channels = frozenset(event.channels)
                self._held.add(CONVULSION, self._seizure_channels, event.t)
                self.events.append(event)
                self.events += self.board.begin(AlarmKind.SEIZURE, CONVULSION, _CONVULSION_CAUSE)
                return
            case ConditionEvent(active=True):
                if event.kind is AlarmKind.SEIZURE and not self._held:
                    self._seizure_channels = self._usable()
                self.events += self.board.begin(event.kind, _CORE, event.cause)
                return
            case ConditionEvent():
                self.events += self.board.end(event.kind, _CORE)
                return
            case ScoreEvent():
                self._status = replace(status, scores={**status.scores, event.kind: event.value})
                if event.kind is AlarmKind.SEIZURE:
                    self.events.append(event)
                    if self._held:
                        self._release(self._held.add_score(event.t, event.value, self._usable()))
                    if event.value > 0.5:
                        self.events += self.board.note_high_seizure_score()
                    return
            case QualityEvent():
                quality = {**status.quality, event.channel: event.quality}
                self._status = replace(status, quality=quality)
            case PhaseEvent():
                if event.phase is Phase.WATCHING and status.profile is None:
                    event = replace(event, phase=Phase.CLASSIFYING)
                self._status = replace(status, phase=event.phase)
            case CoverEvent():
                self._status = replace(status, reduced_cover=event.reduced)
            case CalibrationEvent():
                self._follow_calibration(event)
                return
        self.events.append(event)

    def _follow_calibration(self, event: CalibrationEvent) -> None:
        self.events.append(event)
        if event.state is CalibrationState.ACCEPTED:
            self._status = replace(self._status, calibration_problem="")
            self._has_baseline = True
            self.events += self.board.end(AlarmKind.SYSTEM, _BASELINE)
            if self._asked_to_calibrate:
                self.baseline_to_store = self._monitor.baseline
        elif event.state is not CalibrationState.STARTED:
            self._status = replace(self._status, calibration_problem=event.reason)
            if event.state is CalibrationState.MISFIT or not self._has_baseline:
                cause = f"calibration: {event.reason}"
                self.events += self.board.begin(AlarmKind.SYSTEM, _BASELINE, cause)

    def _check_held_seizures(self) -> None:
        """Raise an alarm when one is out of sight, which the core cannot know."""
        alarms = self.board.alarms
        if not any(alarm.kind is AlarmKind.SEIZURE and alarm.active for alarm in alarms):
            self._release(self._held.drop_all())  # standby has closed it
        elif not (unseen_for := self._held.unseen_for(self.t, self._usable())):
            self.events += self.board.end(AlarmKind.POOR_SIGNAL, _HELD)
        elif unseen_for > _HELD_UNSEEN_SECONDS and not any(a.kind in BLINDING for a in alarms):
            self.events += self.board.begin(AlarmKind.POOR_SIGNAL, _HELD, _TOO_FEW)

    def _release(self, origins: Iterable[str]) -> None:
        """End these origins of the seizure alarm, which are no longer held."""
        for origin in origins:
            self.events += self.board.end(AlarmKind.SEIZURE, origin)
        if not self._held:
            self.events += self.board.end(AlarmKind.POOR_SIGNAL, _HELD)

    def _check_data(self, now: float) -> None:
        if cause := self._flow.why_no_data(now):
            self.events += self.board.begin(AlarmKind.NO_DATA, _LINK, cause)
        elif self.halted or not self._monitor.gap_is_pending:
            self.events += self.board.end(AlarmKind.NO_DATA, _LINK)

    def _check_link(self, now: float) -> None:
        self._check_data(now)
        if cause := self._flow.wrong_rate():
            self.events += self.board.begin(AlarmKind.POOR_SIGNAL, _LINK, cause)
        else:
            self.events += self.board.end(AlarmKind.POOR_SIGNAL, _LINK)
        if notice := self._flow.take_playback_notice():
            self.notice(notice)
