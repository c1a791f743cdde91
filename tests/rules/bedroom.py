"""The real `Watch`, alarm states, store and push policy, on a clock that a test moves.

Only the core is a stand-in, with the real one's timing, as a step must take well under a
millisecond. tests/core/signal/test_contact.py shows that the real one says the same of real signal.
"""

import errno
import shutil
from contextlib import contextmanager
from datetime import UTC, datetime
from types import SimpleNamespace

import numpy as np

from eegwatch.errors import EegwatchError
from eegwatch.events import (
    AlarmKind,
    ConditionEvent,
    ConvulsionEvent,
    Phase,
    PhaseEvent,
    Profile,
    Quality,
    QualityEvent,
    ScoreEvent,
)
from eegwatch.samples import RATE, SampleBlock
from eegwatch.service import Settings
from eegwatch.service.persistence.handover import read_core_memory
from eegwatch.service.persistence.keeper import StoreKeeper
from eegwatch.service.persistence.latch import Latch
from eegwatch.service.requests import Requests
from eegwatch.service.watch import Watch
from eegwatch.storage.store import Store, StoreError
from eegwatch.storage.store.database import Database, DatabaseCopy
from tests.outputs.phone.policy import Ntfy, Phones
from tests.service.scripted import Zeros

QUIET, SEIZURE, CONVULSION, OFF, UNPLUGGED = "quiet", "seizure", "convulsion", "off", "unplugged"
EEG = (QUIET, SEIZURE)
#: Long enough for the core to have said all that it has to say of a new kind of signal.
SETTLED = 16
_SECOND = np.zeros((1, RATE), np.int32)


class Core:
    model = SimpleNamespace(recipe=SimpleNamespace(alarm=SimpleNamespace(profile=Profile.BEDSIDE)))
    calibration_progress = background = None
    gap_is_pending = False

    def __init__(self):
        self.signal, self.sees_enough = QUIET, True
        self._t, self._since, self._current = 0, 0, None
        self._in_seizure, self._blind, self._after_eeg = False, False, False

    def process(self, block):
        begin, end = self._t, block.stop // RATE
        self._t, events = end, []
        if self.signal != self._current:
            if self._current is not None:
                self._after_eeg = self._current in EEG and begin - self._since >= 10
            self._current, self._since, self.sees_enough = self.signal, begin, self.signal in EEG
            quality = Quality.GOOD if self.sees_enough else Quality.ARTEFACT
            events += [QualityEvent(begin, "C3", quality), PhaseEvent(begin, Phase.WATCHING)]
        # After its first 40 s, the same signal has nothing new to say.
        for t in range(begin + 1, min(end, max(self._since, begin) + 40) + 1):
            events += self._at(t, t - self._since)
        return events

    def _at(self, t, age):
        if self.sees_enough:
            is_seizure = self.signal == SEIZURE
            if age % 4 == 0:
                yield ScoreEvent(t, AlarmKind.SEIZURE, 0.9 if is_seizure else 0.1)
            if age == 2 and self._blind:
                self._blind = False
                yield ConditionEvent(t, AlarmKind.POOR_SIGNAL, False)
            if age == (6 if is_seizure else 20) and is_seizure != self._in_seizure:
                self._in_seizure = is_seizure
                yield ConditionEvent(t, AlarmKind.SEIZURE, is_seizure, "why" if is_seizure else "")
        elif age == 7 and not self._blind:
            self._blind = True
            yield ConditionEvent(t, AlarmKind.POOR_SIGNAL, True, "no EEG")
        elif age == 14 and self.signal == CONVULSION and self._after_eeg:
            yield ConvulsionEvent(t, 14, ("C3",))

    @property
    def follows_good_eeg(self):
        age = self._t - self._since
        return age >= 10 if self._current in EEG else self._after_eeg and age < 14

    def forget_good_eeg(self):
        self._after_eeg = False

    def memory(self):
        return {"good_eeg": ["C3"] if self.follows_good_eeg else []}

    def recall(self, memory):
        self._after_eeg = bool(memory.get("good_eeg"))

    def view(self):
        return None


class Clock:
    def __init__(self):
        self.seconds, self.boot = 0.0, "first"
        self._booted_at, self._ahead, self._step = 0.0, 1.8e9, 0.0

    def now(self):
        return datetime.fromtimestamp(self._ahead + self.seconds, UTC)

    def monotonic(self):
        return self.seconds

    def uptime(self):
        return self.seconds - self._booted_at

    def catch_up(self):
        step, self._step = self._step, 0.0
        self._ahead += step
        return step

    def set_forward(self, seconds):
        self._step += seconds

    def reboot(self):
        self.boot, self._booted_at = f"{self.boot}+", self.seconds


class _Failing:
    """A full disk is taken at its worst: the store's reserve is spent too."""

    fault = None

    @contextmanager
    def writing(self):
        if self.fault:
            raise StoreError(f"the disk is {self.fault}")
        with super().writing() as connection:
            yield connection


class OnDisk(_Failing, Database):
    pass


class InMemory(_Failing, DatabaseCopy):
    def __init__(self, folder):
        super().__init__(folder, empty=True)
        self._is_there = False

    def exists(self):
        return self._is_there

    def reserve_room(self):
        self._is_there = True


class _Latch(Latch):
    def __init__(self, path, bedroom):
        super().__init__(path)
        self._bedroom = bedroom

    def deliver(self, update):
        self._refuse_if_read_only()
        super().deliver(update)

    def clear(self):
        self._refuse_if_read_only()
        super().clear()

    def _refuse_if_read_only(self):
        if self._bedroom.disk == "read-only":
            raise OSError(errno.EROFS, "Read-only file system")


class Bedroom:
    """`status` is what every output shows, and `events` are those since they were last cleared."""

    def __init__(self, folder, database=InMemory):
        self._folder, self._database = folder, database
        self.clock, self.ntfy = Clock(), Ntfy()
        self.store = Store(folder, database(folder))
        self.disk, self.store_fault = None, None
        self.events, self._runs = [], 0
        self.start()

    def start(self):
        """Whatever ran before is simply dropped, as by a kill."""
        self._runs += 1
        self._core, self.controls = Core(), Requests()
        self._watch = Watch(Zeros(0, live=True), self._core, Settings(), self.clock.seconds)
        self._phones = Phones(self.ntfy, self.clock.monotonic)
        latch = _Latch(self._folder / "unacknowledged.json", self)
        self._keeper = StoreKeeper(self.store, latch, {"phone": self._phones}, self.clock)
        self._keeper.open(self.controls)
        self._core.recall(read_core_memory(self.store, self.clock) or {})
        self._watch.carry_on(f"run{self._runs}", self._keeper.begin(f"run{self._runs}"))
        self.turn()

    def live(self, signal, seconds):
        self.clock.seconds += seconds
        block = None
        if signal != UNPLUGGED:
            self._core.signal = signal
            block = SampleBlock.intact(self._watch.samples + (seconds - 1) * RATE, _SECOND)
        self.turn(block)

    def turn(self, block=None):
        """One turn of the working loop, and of each output."""
        watch, now = self._watch, self.clock.seconds
        watch.serve(self.controls)
        watch.step(block, now)
        update = watch.take_update(now)
        self.status = update.status
        self.events += update.events
        self._phones.follow(update.status.alarms)
        try:
            self._keeper.deliver(update)
            self.store_fault = None
        except EegwatchError as error:
            self.store_fault = str(error)

    def set_disk(self, fault):
        self.disk = self.store.database.fault = fault

    def remove_folder(self):
        shutil.rmtree(self._folder, ignore_errors=True)
        self.store.database = self._database(self._folder)
        self.set_disk(None)
