"""A state machine that checks the seven rules of docs/alarms.md after every step.

    python -m tests.rules.machine SEQUENCES [FIRST_SEED]    # it takes a new seed each 250

What it expects comes from its own account of the night, and never from the alarm states.
"""

import math
import shutil
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, rule, run_state_machine_as_test

from eegwatch.alarms.status import BLINDING
from eegwatch.events import AlarmKind, Escalation, NoticeEvent, Verdict
from eegwatch.outputs.phone.outbox import Trouble
from tests.rules.bedroom import (
    CONVULSION,
    EEG,
    OFF,
    QUIET,
    SEIZURE,
    SETTLED,
    UNPLUGGED,
    Bedroom,
    InMemory,
)

#: Each way in which someone or something can ask for a command, as the outputs call it.
COMMANDS = (
    *("acknowledge", "mute", "unmute", "standby", "resume", "test_alarm"),
    "unattended_standby",  # MQTT
    "acknowledge_alarm",  # the button of the latest push
    "acknowledge standby",  # two presses of the button
    "acknowledge mute",  # holding it
)
#: The longest that the store's view of a running seizure may lag, and a step's own blur.
SLACK = SETTLED + 10


class Broken(AssertionError):
    def __init__(self, number, what):
        super().__init__(f"rule {number}: {what}")
        self.number = number


@dataclass
class Seizure:
    """As a carer would count it."""

    began: float
    keys: list[str]
    ended: float | None = None


@dataclass
class Account:
    owed: set[str] = field(default_factory=set)  # seizure alarms that nobody has answered
    muted_knowing: set[str] = field(default_factory=set)  # what was to be seen at the last mute
    seizures: list[Seizure] = field(default_factory=list)
    marks: dict[str, Verdict | None] = field(default_factory=dict)
    to_be_stored: set[str] = field(default_factory=set)
    unseen_ends: set[str] = field(default_factory=set)
    raised: set[str] = field(default_factory=set)
    is_whole: bool = True  # no restart has met a store that could not be kept up to date


class Night(RuleBasedStateMachine):
    database = InMemory
    rules_checked = range(1, 8)
    sequences = steps = 0

    def __init__(self):
        super().__init__()
        Night.sequences += 1
        self.folder = Path(tempfile.gettempdir(), f"eegwatch-rules-{time.monotonic_ns()}")
        self.room = Bedroom(self.folder, self.database)
        self.account = Account()
        self.signal, self.signal_for, self.eeg_before = None, 0, False
        self.rebooted_at = -math.inf  # if this run began with a reboot
        self.quiet_for = 0  # since the last seizure; a loss of sight only interrupts it

    def teardown(self):
        shutil.rmtree(self.folder, ignore_errors=True)

    @rule(seconds=st.sampled_from([SETTLED, 44, 100, 400, 4000, 90_000]))
    def quiet_eeg(self, seconds):
        self.live(QUIET, seconds)

    @rule(seconds=st.sampled_from([SETTLED, 200]))
    def seizure(self, seconds):
        self.live(SEIZURE, seconds)

    @rule(signal=st.sampled_from([CONVULSION, OFF, UNPLUGGED]), long=st.booleans())
    def lose_sight(self, signal, long):
        self.live(signal, 200 if long else SETTLED)

    @rule(verdict=st.sampled_from([None, *Verdict]))
    def seizure_from_start_to_end(self, verdict):
        """Three of these reach what single steps would take dozens to."""
        self.live(SEIZURE, SETTLED)
        self.command("acknowledge")
        self.live(QUIET, 400)
        if verdict:
            self.mark(0, verdict, by_key=True)

    @rule(
        signal=st.sampled_from([CONVULSION, OFF, UNPLUGGED]),
        answered=st.booleans(),
        then=st.sampled_from(COMMANDS),
    )
    def seizure_goes_out_of_sight(self, signal, answered, then):
        """Most rules meet here, and single steps seldom get this far."""
        self.live(SEIZURE, SETTLED)
        self.live(signal, SETTLED)
        self.command(f"acknowledge {then}" if answered else then)

    @rule(in_standby=st.booleans())
    def restart_as_a_convulsion_begins(self, in_standby):
        self.live(QUIET, 44)
        if in_standby:
            self.command("standby")
        self.step(lambda: self.room.live(CONVULSION, 5))
        is_kept = self.room.store_fault is None
        self.kill_and_restart(away=0, reboot=False)
        self.live(CONVULSION, SETTLED)
        self.require(4, running(self.room.status) or not is_kept, "a restart lost a convulsion")

    @rule()
    def flapping_electrode(self):
        for signal in (OFF, QUIET) * 3:
            self.live(signal, SETTLED)

    @rule()
    def wait_with_the_board_unplugged(self):
        """In small steps, so that every retry of a push is made."""
        self.step(lambda: [self.room.live(UNPLUGGED, 5) for _ in range(8)], UNPLUGGED)

    @rule(names=st.sampled_from(COMMANDS))
    def command(self, names):
        for name in names.split():
            self.obey(name)

    @rule(age=st.integers(0, 2), verdict=st.sampled_from([None, *Verdict]), by_key=st.booleans())
    def mark(self, age, verdict, by_key):
        """On the page by key, which any run's alarm has, or by the id of one that is on."""
        room, keys = self.room, [key for each in self.account.seizures for key in each.keys]
        if room.disk or age >= len(keys):
            return
        key = keys[-1 - age]
        if by_key:
            marked = room.store.mark(key, verdict)
        elif marked := [alarm for alarm in room.status.alarms if alarm.key == key]:
            room.controls.mark(marked[0].id, verdict)
        if marked:
            self.account.marks[key] = verdict
        self.step(lambda: (room.turn(), room.turn()))

    @rule(away=st.sampled_from([0, 20, 250, 40_000]), reboot=st.booleans())
    def kill_and_restart(self, away, reboot):
        room, before = self.room, self.room.status
        is_current = room.store_fault is None
        room.clock.seconds += away
        if reboot:
            room.clock.reboot()
        self.rebooted_at = room.clock.seconds if reboot else -math.inf
        room.start()
        self.signal, self.signal_for = None, 0
        if not is_current:
            self.settle_for_what_is_left()
        elif away > 900:
            self.check_long_absence(before)
        else:
            self.check_restart(before, away, reboot)
        self.check_state()

    @rule(trouble=st.sampled_from([None, "full", "read-only", "removed", "clock", *Trouble]))
    def surroundings(self, trouble):
        room, account = self.room, self.account
        if trouble == "removed":
            room.remove_folder()
            account.to_be_stored &= {alarm.key for alarm in room.status.alarms}
            account.is_whole &= not account.marks
            account.marks.clear()
        elif trouble == "clock":
            room.clock.set_forward(3600)
            self.step(room.turn)
            # A Pi's clock stands still while it is off, so a step after a reboot is time off.
            for each in account.seizures:
                if each.ended is not None and each.ended <= self.rebooted_at:
                    each.began, each.ended = each.began - 3600, each.ended - 3600
        elif trouble in ("full", "read-only"):
            room.set_disk(trouble)
        else:
            room.ntfy.trouble = trouble
            room.set_disk(room.disk if trouble else None)
        self.step(room.turn)

    def live(self, signal, seconds):
        if signal == UNPLUGGED:
            self.step(lambda: (self.room.live(signal, 3), self.room.live(signal, seconds)), signal)
            return
        if signal != self.signal:
            self.eeg_before, self.signal, self.signal_for = self.signal in EEG, signal, 0
        # In parts, so that each change is seen close to its time.
        for part in (SETTLED, min(seconds, 44) - SETTLED, seconds - 44):
            if part > 0:
                self.step(lambda part=part: self.pass_time(signal, part), signal)

    def pass_time(self, signal, seconds):
        first = 0 if self.signal_for or signal in EEG else 1
        if first:  # before any alarm about it
            self.room.live(signal, first)
            self.require(5, not self.room.status.watching, "it watches with no EEG")
        self.room.live(signal, seconds - first)
        self.signal_for += seconds
        self.quiet_for = {QUIET: self.quiet_for + seconds, SEIZURE: 0}.get(signal, self.quiet_for)

    def obey(self, name):
        room, account, before = self.room, self.account, self.room.status
        arguments = []
        if name == "acknowledge_alarm":
            secrets = [push.secret for _, _, push in room.ntfy.accepted[-1:]]
            if not (secrets and (alarm := before.alarm_with_secret(secrets[0]))):
                return
            arguments = [alarm.id]
            account.owed.discard(alarm.key)
        elif name == "acknowledge":
            account.owed.clear()
        elif name == "mute":
            account.muted_knowing = known_to_people(before)
        getattr(room.controls, name)(*arguments)
        self.step(room.turn, name)
        if any(isinstance(e, NoticeEvent) and e.text.startswith("No ") for e in room.events):
            self.require(
                1, seen(before) == seen(room.status), f"a refused {name} changed something"
            )

    def step(self, act, what=None):
        Night.steps += 1
        room, before = self.room, self.room.status
        room.events.clear()
        act()
        self.follow_seizures(before, what)
        if what in (*EEG, CONVULSION, OFF, UNPLUGGED):
            self.check_signal(what, before)
        self.check_state()

    def require(self, number, holds, what):
        if not holds and number in self.rules_checked:
            raise Broken(number, what)

    def follow_seizures(self, before, what):
        """Keep the account of seizures, and check how each begins and ends."""
        account, now = self.account, self.room.clock.seconds
        was, current = running(before), running(self.room.status)
        if was and not (current and current.key == was.key):
            was_told = was.unseen and all(a.acknowledged for a in before.alarms if is_grave(a))
            is_quiet = what == QUIET and self.quiet_for >= 20
            closed = what == "standby" and was_told
            self.require(2, is_quiet or closed, f"{what} ended it")
            if closed:
                account.unseen_ends.add(was.key)
            if account.seizures:
                account.seizures[-1].ended = now
        for alarm in seizures(self.room.status):
            if alarm.key not in account.raised:
                self.count(alarm, now)

    def count(self, alarm, now):
        account = self.account
        for keys in (account.raised, account.owed, account.to_be_stored):
            keys.add(alarm.key)
        self.quiet_for = 0
        self.require(4, alarm.active, "an alarm appeared with no seizure")
        last = account.seizures[-1] if account.seizures else None
        goes_on = alarm.seconds > self.room.status.t - alarm.t  # the same one, after a pause
        pause = now - last.ended if last and last.ended is not None else 0
        if last and goes_on:
            self.require(4, not account.is_whole or pause < 60 + SLACK, "two became one")
            last.keys.append(alarm.key)
            last.ended = None
            return
        if last and account.is_whole and not self.is_false(last):
            self.require(4, pause > 60 - SLACK, "its clock began afresh")
        account.seizures.append(Seizure(now - alarm.seconds, [alarm.key]))
        # The step blurs each end by some seconds, so the count is known only between two bounds.
        fewest, most = (
            self.counted(now, aftermath) for aftermath in (300 + SLACK, 300 - 2 * SLACK)
        )
        if account.is_whole and fewest == most:
            is_cluster = len(most) >= 3 and most[-1] is account.seizures[-1]
            self.require(4, (alarm.escalation is Escalation.CLUSTER) == is_cluster, "wrong count")

    def is_false(self, seizure):
        return all(self.account.marks.get(key) is Verdict.FALSE for key in seizure.keys)

    def counted(self, now, aftermath):
        found = []
        for each in self.account.seizures:
            is_real = any(self.account.marks.get(key) is Verdict.REAL for key in each.keys)
            is_apart = not found or each.began - (found[-1].ended or now) >= aftermath
            if now - each.began <= 86_400 and not self.is_false(each) and (is_apart or is_real):
                found.append(each)
        return found

    def check_signal(self, signal, before):
        status = self.room.status
        seizure, is_new = running(status), self.signal_for == SETTLED and signal != UNPLUGGED
        if signal == SEIZURE:
            self.require(3, seizure, "a seizure has no alarm")
        if signal == CONVULSION and is_new and self.eeg_before:
            self.require(3, seizure, "a convulsion has no alarm")
        if signal == QUIET and self.signal_for >= 44:
            self.require(4, not seizure, "a seizure that is over is shown as running")
        if signal not in EEG:
            self.require(5, not status.watching and status.state != "watching", "it is not")
            blind = [alarm for alarm in status.alarms if alarm.kind in BLINDING]
            self.require(5, blind or status.standby, "nobody is told that it cannot watch")
            if seizure:
                self.require(3, seizure.unseen, "the loss of sight of a seizure is not shown")
            if seizure and before.watching and running(before):
                self.require(3, status.sounding, "the loss of sight of a seizure makes no sound")
        elif not status.standby:
            self.require(6, status.watching, "good EEG is not watched")
        if seizure and self.account.is_whole:
            lasted = self.room.clock.seconds - self.account.seizures[-1].began
            self.require(4, abs(seizure.seconds - lasted) <= SLACK, "its clock is wrong")
            is_long = seizure.escalation is Escalation.PROLONGED
            self.require(4, is_long or lasted <= 300 + SLACK, "nobody was told to call for help")

    def check_restart(self, before, away, reboot):
        status = self.room.status
        old, new = seizures(before), seizures(status)
        self.require(4, [lasting(a) for a in old] == [lasting(a) for a in new], "seizures changed")
        for was, now in zip(old, new, strict=False):
            expected = was.seconds + (away if was.active else 0)
            self.require(4, abs(now.seconds - expected) <= SLACK, "a seizure's clock changed")
            if not away:
                self.require(4, now.acknowledged == was.acknowledged, "an answer changed")
                self.require(4, now.escalation == was.escalation, "an escalation changed")
        if not (away or reboot):
            self.require(4, seen(status)[1:] == seen(before)[1:], "the mute or standby changed")

    def check_long_absence(self, before):
        """Nothing can tell how a seizure ended, so a person must be told that."""
        status, account = self.room.status, self.account
        self.require(3, not status.standby and status.muted_until is None, "silence outlasted it")
        if was := running(before):
            account.owed.add(was.key)
            account.unseen_ends.add(was.key)
            if account.seizures:
                account.seizures[-1].ended = self.room.clock.seconds - 40_000

    def settle_for_what_is_left(self):
        """A disk that takes nothing cannot carry a night over. A full one still takes the latch."""
        account, alarms = self.account, seizures(self.room.status)
        if self.room.disk == "full" and account.owed:
            self.require(1, self.room.status.sounding, "an unanswered seizure was lost")
        account.is_whole = False
        account.owed = {alarm.key for alarm in alarms if not alarm.acknowledged}
        account.muted_knowing = known_to_people(self.room.status)
        account.raised |= {alarm.key for alarm in alarms}
        account.to_be_stored.clear()
        account.unseen_ends.clear()

    def check_state(self):
        status, owed = self.room.status, self.account.owed
        waiting = [alarm for alarm in seizures(status) if not alarm.acknowledged]
        self.require(1, owed <= {alarm.key for alarm in waiting}, "nobody answered that alarm")
        self.require(4, sum(alarm.active for alarm in seizures(status)) <= 1, "it is shown twice")
        self.require(3, not (status.standby and seizures(status)), "standby covers a seizure")
        if owed and not status.sounding:
            self.require(3, owed <= self.account.muted_knowing, "a mute hides a later seizure")
        self.check_pushes(waiting)
        self.check_store()

    def check_pushes(self, waiting):
        ntfy, now = self.room.ntfy, self.room.clock.seconds
        if waiting and now - ntfy.troubled_at > 150:
            pushed = [when for when, _, push in ntfy.accepted if push.kind is AlarmKind.SEIZURE]
            self.require(1, pushed and now - pushed[-1] <= 7200, "the seizure is not pushed")
        for alarm in waiting[:1]:
            tried = any(push.alarm_id == alarm.id and push.news for _, push in ntfy.requests[::-1])
            self.require(6, tried, "something held the seizure's first push back")
        self.require(6, not ntfy.ran_out, "the day's messages were spent")
        routine = [when for when, push in ntfy.refused[-6:] if push.priority == "medium"]
        self.require(6, len(routine) < 6 or routine[-1] - routine[0] > 60, "it floods the service")

    def check_store(self):
        room, account = self.room, self.account
        if room.store_fault or not account.to_be_stored:
            return
        stored = {each.key: each for each in room.store.alarms(kinds=[AlarmKind.SEIZURE])}
        self.require(7, account.to_be_stored <= stored.keys(), "a seizure is missing, unreported")
        for key in account.to_be_stored & stored.keys():
            self.require(4, stored[key].verdict == account.marks.get(key), "a mark changed")
            is_invented = key in account.unseen_ends and stored[key].end_seen
            self.require(7, not is_invented, "an end that nobody saw is stored as seen")


def seizures(status):
    return [alarm for alarm in status.alarms if alarm.kind is AlarmKind.SEIZURE]


def running(status):
    return next((alarm for alarm in seizures(status) if alarm.active), None)


def is_grave(alarm):
    return alarm.priority == "high" and alarm.kind is not AlarmKind.TEST


def known_to_people(status):
    return {alarm.key for alarm in seizures(status)}


def lasting(alarm):
    return alarm.key, alarm.active, alarm.convulsion, alarm.secret


def seen(status):
    alarms = [(alarm.id, alarm.acknowledged, alarm.active) for alarm in status.alarms]
    return alarms, status.muted_until is not None, status.standby


def explore(machine, sequences, steps=20, shrink=True, from_seed=0):
    chosen = settings(
        max_examples=sequences,
        stateful_step_count=steps,
        phases=[Phase.generate, Phase.shrink] if shrink else [Phase.generate],
        database=None,
        deadline=None,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(from_seed)(lambda: machine()), settings=chosen)


if __name__ == "__main__":
    first_seed = int(sys.argv[2]) if sys.argv[2:] else 0
    while Night.sequences < int(sys.argv[1]):
        explore(Night, 250, from_seed=first_seed + Night.sequences)
        seconds = time.process_time()
        print(f"{Night.sequences} sequences, {Night.steps} checks, {seconds:.0f} s CPU", flush=True)
