"""Raises a technical alarm when too few channels carry EEG for the detector to work."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from eegwatch.core.rows import Step
from eegwatch.core.signal.convulsion import Convulsion
from eegwatch.events import AlarmKind, ConditionEvent, CoverEvent, Event, Quality
from eegwatch.samples import RATE, Mask, Montage

# In ticks of half a second.
_BLIND_TO_RAISE = 14  # longer than a sleeper takes to turn over
_SEEING_TO_CLEAR = 4

_CAUSES = {
    Quality.LEAD_OFF: "electrode off",
    Quality.RAILED: "out of range, as from a loose electrode",
    Quality.FLAT: "flat or frozen",
    Quality.NO_EEG: "no EEG, as from an electrode that is not on the head",
    Quality.MAINS: "swamped by mains hum",
    Quality.ARTEFACT: "jumps or swings that are not EEG",
    Quality.LOSS: "too many samples lost",
    Quality.NO_BASELINE: "no baseline, as it was bad during calibration; calibrate again",
}


class GapCondition(ConditionEvent):
    """A `poor_signal` condition that began because no samples arrived at all, or its end.

    A live run reports it as part of the link's `no_data` alarm, so that one fault is one alarm.
    To anyone else it equals the plain event.
    """

    __hash__ = ConditionEvent.__hash__

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ConditionEvent) and vars(self) == vars(other)


def still_seen(at_onset: Mask, usable: Mask) -> bool:
    """Tell whether enough of a seizure's channels remain to show that it is over."""
    return bool(2 * (at_onset & usable).sum() >= at_onset.sum())


class Coverage:
    """Raises `lead_off` or `poor_signal`. Blind time adds up, so an intermittent fault counts.

    `for_model` says whether the model has enough channels. If `eyes` marks any channels, one of
    them is needed too. It also reports reduced cover (half of the channels or more are bad), which
    is no alarm, and signal so violent that it may be a convulsion.
    """

    def __init__(self, montage: Montage, for_model: Callable[[Mask], bool], eyes: Mask) -> None:
        self._names = montage.channels
        self._for_model = for_model
        self._eyes = eyes
        self._blind = 0
        self._seeing = 0
        self._raised: ConditionEvent | None = None
        self._empty_tick_stop = -RATE  # where the latest tick without any samples ended
        self._for_loss = False
        self._nature = (False, False)
        self._changed = 0  # ticks for which the fault has been of another nature
        self._at_onset = np.zeros(len(self._names), bool)  # of the seizure that is going on
        self._thin = 0  # ticks with half of the channels or fewer, less those with more
        self._reduced = False
        self.convulsion = Convulsion(self._names)
        self.sees_enough = True  # at the latest step

    def follow(self, event: Event, step: Step) -> None:
        """Remember which channels were usable when a detector found a seizure."""
        if isinstance(event, ConditionEvent) and event.kind is AlarmKind.SEIZURE:
            self._at_onset = step.usable & event.active

    def update(self, step: Step) -> list[Event]:
        tick = step.tick
        if tick.quality[0] is Quality.LOSS and tick.raw is not None and tick.raw.lost.all():
            self._empty_tick_stop = tick.stop
        self.sees_enough = self._suffices(step.usable)
        convulsions = self.convulsion.update(step, self.sees_enough)
        return [*self._conditions(step), *self._cover(step), *convulsions]

    def _cover(self, step: Step) -> list[CoverEvent]:
        good, channels = step.usable.tolist().count(True), len(self._names)
        thin = 2 * good <= channels
        # Blind time is not counted here, as it has an alarm of its own.
        if self._seeing:
            self._thin = min(self._thin + 1, _BLIND_TO_RAISE) if thin else max(self._thin - 2, 0)
        if self._thin != (0 if self._reduced else _BLIND_TO_RAISE):
            return []
        self._reduced = not self._reduced
        return [CoverEvent(step.t, self._reduced, good, channels)]

    def _conditions(self, step: Step) -> list[ConditionEvent]:
        if self.sees_enough:
            self._blind = max(self._blind - 1, 0)
            self._seeing += 1
            if self._raised is None or self._seeing < _SEEING_TO_CLEAR:
                return []
            return self._clear(step)
        self._blind = min(self._blind + 1, _BLIND_TO_RAISE)
        self._seeing = 0
        if self._raised and not self._is_another_fault(step):
            return []
        if self._blind < _BLIND_TO_RAISE or self._recovering(step):
            return []
        return [*self._clear(step), self._raise(step)]

    def _clear(self, step: Step) -> list[ConditionEvent]:
        raised, self._raised = self._raised, None
        return [replace(raised, t=step.t, active=False, cause="")] if raised else []

    def _suffices(self, usable: Mask) -> bool:
        if all(usable.tolist()):  # the usual case, and much cheaper than the full test
            return True
        sees_eyes = bool(usable[self._eyes].any() or not self._eyes.any())
        return self._serves_model(usable) and sees_eyes

    def _serves_model(self, usable: Mask) -> bool:
        return self._for_model(usable) and still_seen(self._at_onset, usable)

    def _raise(self, step: Step) -> ConditionEvent:
        faults = {
            name: quality
            for name, quality, usable in zip(self._names, step.quality, step.usable, strict=False)
            if not usable
        }
        commonest = Counter(faults.values()).most_common(1)[0][0]
        kind = AlarmKind.LEAD_OFF if commonest is Quality.LEAD_OFF else AlarmKind.POOR_SIGNAL
        self._for_loss = commonest is Quality.LOSS
        self._nature, self._changed = self._nature_of(step), 0
        only_eyes = "; closed eyes cannot be seen" if self._serves_model(step.usable) else ""
        is_gap = kind is AlarmKind.POOR_SIGNAL and step.tick.stop - self._empty_tick_stop < RATE
        event = GapCondition if is_gap and Quality.LOSS in step.quality else ConditionEvent
        self._raised = event(step.t, kind, True, _explain(faults) + only_eyes)
        return self._raised

    def _is_another_fault(self, step: Step) -> bool:
        """Tell whether the fault now needs another remedy: an answered alarm must not hide it."""
        if self._for_loss:
            # A board may come back with its electrodes off, which is counted afresh.
            if Quality.LOSS in step.tick.quality:
                self._blind = 0
            return True
        self._changed = 0 if self._nature_of(step) == self._nature else self._changed + 1
        return self._changed >= _BLIND_TO_RAISE

    def _nature_of(self, step: Step) -> tuple[bool, bool]:
        """Return whether only closed eyes go unseen, and whether only a baseline is lacking."""
        sound = [held in (Quality.GOOD, Quality.NO_BASELINE) for held in step.quality]
        return self._serves_model(step.usable), self._suffices(np.array(sound[: len(self._names)]))

    def _recovering(self, step: Step) -> bool:
        """Tell whether the fault is over, and only has to pass out of the window."""
        coming_back = [
            now is Quality.GOOD and held is not Quality.NO_BASELINE
            for now, held in zip(step.tick.quality, step.quality, strict=True)
        ]
        return self._suffices(np.array(coming_back[: len(self._names)]))


def _explain(faults: dict[str, Quality]) -> str:
    return "; ".join(
        f"{', '.join(name for name in faults if faults[name] is quality)}: {_CAUSES[quality]}"
        for quality in dict.fromkeys(faults.values())
    )
