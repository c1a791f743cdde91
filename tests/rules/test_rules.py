"""The rules hold, and the state machine's checks fail when a fault is put back."""

import pytest

from eegwatch.events import Verdict
from eegwatch.outputs.phone.outbox import Trouble
from tests.rules.bedroom import OnDisk
from tests.rules.faults import FAULTS, checking_only
from tests.rules.machine import Broken, Night, explore

SEIZURE, OFF = ("seizure", 16), ("lose_sight", "off", False)
ANSWER, RESTART = ("command", "acknowledge"), ("kill_and_restart", 0, False)
WHOLE = ("seizure_from_start_to_end", None)
UNPLUGGED = ("wait_with_the_board_unplugged",)
#: A short sequence for each fault.
SEQUENCES = {
    "a_refused_standby_answers": [SEIZURE, ("command", "standby")],
    "a_timer_closes_an_unseen_seizure": [SEIZURE, OFF, ANSWER, ("command", "unattended_standby")],
    "time_alone_ends_a_seizure": [SEIZURE, RESTART, OFF],
    "a_convulsion_is_only_poor_signal": [
        *(("quiet_eeg", 16), ("command", "standby"), ("lose_sight", "convulsion", False))
    ],
    "a_mute_hides_the_loss_of_sight": [SEIZURE, ("command", "acknowledge mute"), OFF],
    "a_restart_keeps_only_a_latch": [SEIZURE, RESTART],
    "a_restart_forgets_the_count": [WHOLE, WHOLE, RESTART, WHOLE],
    "a_false_mark_is_for_good": [
        *(("seizure_from_start_to_end", Verdict.FALSE), ("mark", 0, Verdict.REAL, True)),
        *(WHOLE, WHOLE),
    ],
    "watching_needs_no_channels": [("quiet_eeg", 16), OFF],
    "a_refusal_is_retried_every_five_seconds": [("surroundings", Trouble.REFUSED), UNPLUGGED],
    "a_full_disk_loses_seizures_in_silence": [("surroundings", "full"), SEIZURE],
}


def test_no_sequence_breaks_a_rule():
    explore(Night, 300)


def test_nor_does_one_with_the_store_in_a_real_file():
    explore(type("NightOnDisk", (Night,), {"database": OnDisk}), 4, from_seed=1)


def play(night, sequence):
    try:
        for step, *arguments in sequence:
            getattr(night, step)(*arguments)
    finally:
        night.teardown()


def test_an_answer_from_before_a_restart_does_not_cover_a_new_loss_of_sight():
    play(Night(), [SEIZURE, OFF, ANSWER, RESTART, SEIZURE, OFF])


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_that_is_put_back_breaks_its_rule(monkeypatch, name):
    number, apply = FAULTS[name]
    play(Night(), SEQUENCES[name])
    apply(monkeypatch)
    with pytest.raises(Broken, match=f"rule {number}"):
        play(checking_only(number)(), SEQUENCES[name])


def test_a_false_mark_counts_after_a_restart_on_a_full_disk():
    false = ("seizure_from_start_to_end", Verdict.FALSE)
    play(Night(), [false, ("surroundings", "full"), RESTART, WHOLE, SEIZURE])


def test_hours_of_replies_that_never_end_neither_stop_the_pushes_nor_use_them_up():
    hours = [("flapping_electrode",)] * 100
    play(Night(), [("surroundings", Trouble.NO_ANSWER), SEIZURE, *hours])


def test_an_answered_convulsion_stays_quiet_after_a_restart():
    night, convulsion = Night(), ("lose_sight", "convulsion", False)
    play(night, [("quiet_eeg", 16), convulsion, ANSWER, RESTART, convulsion])
    assert len(night.room.status.alarms) == 2
    assert night.room.status.sounding is None


def test_good_eeg_before_a_restart_counts_only_if_the_signal_is_back_soon():
    night, away = Night(), ("lose_sight", "unplugged", True)
    play(night, [("quiet_eeg", 16), RESTART, away, ("lose_sight", "convulsion", False)])
    assert [alarm.kind for alarm in night.room.status.alarms] == ["poor_signal"]


def test_a_clock_that_is_set_after_a_reboot_parts_two_seizures_also_after_another_restart():
    night, reboot = Night(), ("kill_and_restart", 0, True)
    play(night, [SEIZURE, ("quiet_eeg", 44), reboot, ("surroundings", "clock"), RESTART, SEIZURE])
    assert len(night.account.seizures) == 2
