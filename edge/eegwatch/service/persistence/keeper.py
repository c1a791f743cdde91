"""The output that writes a run's alarms to the store, and gives the next run what it must know."""

import math
import threading
import warnings
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from eegwatch.alarms.status import Memory, Status, alarm_key
from eegwatch.errors import EegwatchError, EegwatchWarning
from eegwatch.events import Event, MarkEvent, ScoreEvent, Verdict
from eegwatch.legacy.stand_ins import all_controls
from eegwatch.outputs.base import Controls, Remembering, Update
from eegwatch.service.persistence.handover import (
    STATE_NAME,
    Handover,
    read_handover,
    write_handover,
)
from eegwatch.service.persistence.latch import Latch
from eegwatch.storage.clock import SteadyClock, time_of_signal
from eegwatch.storage.store import DamagedStoreError, Store, StoredAlarm, StoreError
from eegwatch.storage.store.ledger import Ledger

#: An alarm that only grows longer is saved this often.
_PROGRESS_SECONDS = 10.0
#: Alarms that wait in memory for a disk that fails. Beyond this, technical ones are dropped.
_MOST_UNSAVED = 5000


class StoreKeeper:
    """Keeps the store up to date. The latch file is written only while the store cannot be.

    Without a `latch`, as in a replay, it stores alarms but hands nothing from run to run.
    """

    name = "alarm state file"
    rest_seconds = 1.0

    def __init__(
        self,
        store: Store,
        latch: Latch | None,
        remembering: Mapping[str, Remembering] | None = None,
        clock: SteadyClock | None = None,
    ) -> None:
        self._store = store
        self._latch = latch
        self._remembering = remembering or {}
        self._clock = clock or SteadyClock()
        self._started = self._clock.now()
        self._handover = Handover()
        self._marks: dict[str, Verdict | None] = {}  # not yet saved
        self._stored_marks: Mapping[str, Verdict | None] = {}
        self._step = 0.0  # by which the clock was set, not yet saved
        self._saved: tuple[Memory | None, list[int]] = None, []
        self._saved_at = -math.inf
        self._has_news = True
        self._has_reserve = False

    def open(self, controls: Controls) -> None:
        self._controls = all_controls(controls)

    def begin(self, run: str) -> Handover:
        """Name the run, and read what the last one left. Call it before the first update."""
        self._run = run
        if self._latch is not None:
            self._handover = read_handover(self._store, self._latch, run, self._clock)
        for name, output in self._remembering.items():
            # An output can start without its memory.
            with suppress(KeyError, TypeError, ValueError):
                output.recall(self._handover.outputs[name], self._handover.away)
        self._ledger = Ledger(run, lambda event: self._handover.rows.get(event["id"]))
        return self._handover

    def import_logs(self) -> None:
        """Take in earlier runs' logs on a thread of its own, as a first import may take minutes."""
        threading.Thread(target=self._import_logs, name="import", daemon=True).start()

    def deliver(self, update: Update) -> None:
        self._follow_clock()
        status, now = update.status, self._clock.now()
        for event in update.events:
            self._follow(event, status.t, now)
        self._ledger.advance(status.t, time_of_signal(self._started, now, status.t, status.t))
        try:
            self._save(status)
        except StoreError as error:
            self._fall_back(update, error)
            with suppress(StoreError):  # a store that cannot be written can often still be read
                self._read_marks(status)
            raise
        if self._latch is not None:
            with suppress(OSError):  # a latch that stays can only make an alarm sound again
                self._latch.clear()
        self._read_marks(status)

    def close(self) -> None:
        pass

    def _follow(self, event: Event, t: float, now: datetime) -> None:
        if isinstance(event, ScoreEvent):
            return
        if isinstance(event, MarkEvent):
            restored = self._handover.rows.get(event.id)
            key = restored.key if restored else alarm_key(self._run, event.id)
            self._marks[key] = event.verdict
        entry = event.to_json()
        self._has_news |= event.name in ("alarm", "condition", "escalation", "mark", "summary")
        self._ledger.add(entry, time_of_signal(self._started, now, t, entry.get("t", t)))

    def _follow_clock(self) -> None:
        if not (seconds := self._clock.catch_up()):
            return
        self._started += timedelta(seconds=seconds)
        self._ledger.shift(timedelta(seconds=seconds))
        self._step += seconds
        self._has_news = True
        if self._handover.rebooted and seconds > 0:
            self._controls.allow_for_time_off(seconds)

    def _save(self, status: Status) -> None:
        now, ledger = self._clock.uptime(), self._ledger
        if not self._store.database.exists():
            ledger.restate()
            self._has_news, self._has_reserve = True, False
        versions = [output.memory_version() for output in self._remembering.values()]
        memory = status.memory if self._latch is not None else None
        is_due = self._has_news or memory is not self._saved[0] or versions != self._saved[1]
        if not (is_due or (ledger.changed and now - self._saved_at >= _PROGRESS_SECONDS)):
            return
        self._has_news = True  # until all of it is written
        if self._step:
            self._store.shift_run(self._run, self._step)
            self._step = 0.0
        states = {}
        if memory is not None:
            memories = {name: output.memory() for name, output in self._remembering.items()}
            states[STATE_NAME] = write_handover(memory, memories, self._clock)
        self._store.save(ledger.changed.values(), states)
        self._has_reserve &= not ledger.changed  # new rows may have used some of it
        ledger.changed.clear()
        for key, verdict in list(self._marks.items()):
            self._store.mark(key, verdict, log=False)  # the recorder logs it
            del self._marks[key]
        self._saved, self._saved_at, self._has_news = (memory, versions), now, False
        if not self._has_reserve:
            with suppress(StoreError):  # a disk that is nearly full may have no room to spare
                self._store.database.reserve_room()
                self._has_reserve = True

    def _fall_back(self, update: Update, error: StoreError) -> None:
        unsaved: dict[str, StoredAlarm] = self._ledger.changed
        if len(unsaved) > _MOST_UNSAVED:
            self._ledger.changed = {key: a for key, a in unsaved.items() if not a.kind.technical}
        if self._latch is not None:
            with suppress(OSError):
                self._latch.deliver(update)
        if isinstance(error, DamagedStoreError):
            aside = self._store.database.set_aside()
            self._controls.note(
                f"{error}, and was moved to {aside.name}. Alarms and marks are read back from the "
                "event logs. Diary entries must come from a backup."
            )
            self.import_logs()

    def _read_marks(self, status: Status) -> None:
        """Tell the alarm states of marks that the page or another program has stored."""
        episodes = status.memory.checkpoint.seizures if status.memory else ()
        if keys := [key for episode in episodes for key in episode.verdicts]:
            marks = self._store.verdicts(keys) | self._marks
            if marks != self._stored_marks:
                self._stored_marks = marks
                self._controls.follow_marks(marks)

    def _import_logs(self) -> None:
        try:
            self._store.import_logs(skip=self._run)
        except (StoreError, OSError):
            pass  # `deliver` meets the same fault, and reports it
        except EegwatchError as error:
            warnings.warn(str(error), EegwatchWarning, stacklevel=1)
