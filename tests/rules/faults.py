"""Faults that eegwatch once had, or nearly, to be put back for the state machine to find.

python -m tests.rules.faults [NAME...]    # says how many sequences it takes to find each
"""

import sys
from dataclasses import replace

import pytest

from eegwatch.alarms import board as board_module
from eegwatch.alarms.board import AlarmBoard
from eegwatch.alarms.checkpoint import Checkpoint
from eegwatch.alarms.episodes import Episodes
from eegwatch.alarms.status import Status
from eegwatch.events import ConvulsionEvent, Verdict
from eegwatch.outputs.phone.outbox import Outbox
from eegwatch.service.persistence.keeper import StoreKeeper
from eegwatch.service.watch import Watch
from eegwatch.storage.store import StoreError
from tests.rules.machine import Broken, Night, explore

#: By name: the rule that it breaks, and a function that puts it in through a monkeypatch.
FAULTS = {}


def instead(number, owner, name):
    """Register a function that replaces a method, and gets the original as its first argument."""

    def decorate(function):
        def apply(monkeypatch):
            original = getattr(owner, name)
            monkeypatch.setattr(owner, name, lambda *a, **k: function(original, *a, **k))

        FAULTS[function.__name__] = number, apply

    return decorate


@instead(1, AlarmBoard, "standby")
def a_refused_standby_answers(standby, board, **options):
    return board.acknowledge() + standby(board, **options)


@instead(2, AlarmBoard, "standby")
def a_timer_closes_an_unseen_seizure(standby, board, **_):
    return standby(board)


@instead(2, Watch, "_check_held_seizures")
def time_alone_ends_a_seizure(check, watch):
    return check(watch) if watch._usable() else watch._release(watch._held.drop_all())


@instead(3, Watch, "_follow")
def a_convulsion_is_only_poor_signal(follow, watch, event, now):
    return None if isinstance(event, ConvulsionEvent) else follow(watch, event, now)


@instead(3, board_module, "_ends_mute")
def a_mute_hides_the_loss_of_sight(_, alarm):
    return not alarm.kind.technical


@instead(4, Checkpoint, "after")
def a_restart_keeps_only_a_latch(after, saved, away):
    waiting = [replace(a, active=False) for a in saved.alarms if a.remind_in is None]
    return after(Checkpoint(tuple(waiting)), away)


@instead(4, Checkpoint, "after")
def a_restart_forgets_the_count(after, saved, away):
    return after(replace(saved, seizures=saved.seizures[-1:]), away)


@instead(4, Episodes, "mark")
def a_false_mark_is_for_good(mark, episodes, verdicts):
    false = {k for e in episodes._episodes for k, v in e.verdicts.items() if v is Verdict.FALSE}
    mark(episodes, {key: verdict for key, verdict in verdicts.items() if key not in false})


@instead(5, Status, "__init__")
def watching_needs_no_channels(init, status, *arguments, **fields):
    init(status, *arguments, **fields | {"enough_channels": True})


@instead(6, Outbox, "_retry_at")
def a_refusal_is_retried_every_five_seconds(_, outbox, push):
    return outbox._tried_at + 5 if outbox.failure else -1


@instead(7, StoreKeeper, "deliver")
def a_full_disk_loses_seizures_in_silence(deliver, keeper, update):
    try:
        deliver(keeper, update)
    except StoreError:
        keeper._ledger.changed.clear()


def checking_only(number):
    return type("OneRule", (Night,), {"rules_checked": [number]})


if __name__ == "__main__":
    for name, (number, apply) in FAULTS.items():
        if sys.argv[1:] and name not in sys.argv:
            continue
        Night.sequences, outcome = 0, "NOT FOUND"
        with pytest.MonkeyPatch.context() as monkeypatch:
            apply(monkeypatch)
            try:
                explore(checking_only(number), 2000, shrink=False)
            except Broken as broken:
                outcome = broken
        print(f"{name}: {outcome}, in {Night.sequences} sequences", flush=True)
