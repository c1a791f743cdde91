"""The rows that qualify an amplifier, with and without a signal generator."""

from dataclasses import replace

import pytest

from eegwatch.errors import InputError
from eegwatch.link.native import NativeCommand, encode_command
from eegwatch_hw.emulator import native_board
from eegwatch_hw.emulator.cyton_board import CytonBoard
from eegwatch_hw.harness import CheckLimits, Plan, check_board
from eegwatch_hw.simulator import Simulator
from tests.harness.accuracy import ACCURACY, checked, good_board_failures, readings
from tests.harness.verdicts import failures
from tests.link.boards import Ramp, listen
from tests.link.lockstep import in_lockstep
from tests.sources.test_serial import send

WITH_GENERATOR = {"frequency response", "distortion", "common-mode rejection"}


@pytest.mark.parametrize("seed", range(2))
def test_each_row_measures_its_fault_to_the_stated_accuracy(tmp_path, seed):
    found = list(readings(tmp_path, seed))
    assert {name for name, *_ in found} == set(ACCURACY)
    for name, measured, true in found:
        absolute, relative = ACCURACY[name]
        assert measured == pytest.approx(true, abs=absolute, rel=relative), name


@pytest.mark.parametrize("seed", range(2))
def test_a_board_within_the_data_sheet_s_tolerances_passes(tmp_path, seed):
    assert good_board_failures(tmp_path, seed) == []


def test_gains_that_are_each_allowed_but_do_not_match_fail(tmp_path):
    report = checked(tmp_path, ["gain:1=1.025", "gain:2=0.975"])
    assert failures(report) == {("gain match", 1), ("gain match", 2)}


def test_each_generator_fault_fails_its_own_row_and_a_dead_input_hides_none(tmp_path):
    faults = ["low-pass:1", "high-pass:2", "distortion:3", "cmrr:4", "dead:5"]
    failed = failures(checked(tmp_path, faults, generator=True))
    assert {each for each in failed if each[0] in WITH_GENERATOR} == {
        ("frequency response", 1),
        ("frequency response", 2),
        ("distortion", 3),
        ("common-mode rejection", 4),
        *((name, 5) for name in WITH_GENERATOR),
    }


def with_operator(folder, turn, **board):
    """`turn` gives what the generator is really set to, for the nth prompt."""
    prompts = []
    with in_lockstep(Simulator("rest"), folder / "port", **board) as emulator:

        def operator(tone, words):
            prompts.append(words)
            emulator.set_generator(turn(len(prompts), tone))

        return check_board(str(folder / "port"), Plan(seconds=2, operator=operator)), prompts


def test_a_wrong_setting_is_asked_for_again_and_a_dial_may_be_a_little_off(tmp_path):
    def turn(prompt, tone):
        slips = {2: replace(tone, hertz=30), 3: replace(tone, millivolts=400)}
        return slips.get(prompt, replace(tone, hertz=tone.hertz * 1.03, millivolts=180))

    report, prompts = with_operator(tmp_path, turn, protocol="cyton", daisy=True)
    assert failures(report) == set()
    assert "nobody may be connected" in prompts[0]
    assert prompts[2].startswith("No sine of 3 Hz")
    assert prompts[3].startswith("The inputs clip")


def test_no_generator_at_all_fails_every_row_that_needs_it(tmp_path):
    report, prompts = with_operator(tmp_path, lambda *_: None)
    assert len(prompts) == 3
    assert failures(report) == {(name, n) for name in WITH_GENERATOR for n in range(1, 7)}
    assert "No sine of 0.5 Hz" in report.failures[0].cause


def test_a_board_that_only_streams_is_not_put_on_the_generator():
    with pytest.raises(InputError, match="would overload"):
        check_board("/nowhere", Plan("text", rate=250, unit=1, operator=print))


def test_released_firmware_passes_and_is_told_what_was_not_measured(tmp_path, monkeypatch):
    monkeypatch.setattr(native_board, "_FIRMWARE", 0)
    report = checked(tmp_path)
    assert (failures(report), report.firmware) == (set(), None)
    assert set(report.not_measured) == {"crosstalk", "impedance"}
    strict = checked(tmp_path, limits=CheckLimits(require=("impedance", "offset")))
    assert failures(strict) == {("impedance", None)}


@pytest.mark.parametrize("reply", [None, "Success: Lead off set for 1"])
def test_a_cyton_without_a_test_current_gets_no_made_up_impedance(tmp_path, monkeypatch, reply):
    obey = CytonBoard._obey
    monkeypatch.setattr(CytonBoard, "_obey", lambda b, c: reply if c[0] == "z" else obey(b, c))
    report = checked(tmp_path, protocol="cyton")
    assert (failures(report), set(report.not_measured)) == (set(), {"impedance"})


def test_a_board_that_was_left_with_its_test_current_on_is_set_anew_by_the_monitor(tmp_path):
    with in_lockstep(Ramp(), tmp_path / "port"):
        send(tmp_path / "port", encode_command(NativeCommand.TEST_CURRENT, 0x3F))
        block = listen(tmp_path / "port", 100).block
    assert (block.counts == Ramp().counts(0, 100)).all()
