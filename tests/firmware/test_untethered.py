"""The firmware as the reference design runs it: on a battery, and behind a serial radio."""

import contextlib
import os
import subprocess
import tty

import numpy as np
import pytest

from eegwatch.link.native import NativeCommand
from eegwatch.link.runs import SampleRun
from eegwatch.sources.serial import SerialSource
from tests.firmware import rig as rigs
from tests.firmware.rig import running_firmware
from tests.firmware.test_firmware import EIGHT, FAST, RAMP, Host
from tests.link.boards import take
from tests.support import need_program

REFERENCE = "UART = (0, 0, 1, 115_200)\nBATTERY_PIN = 26\n"


@contextlib.contextmanager
def behind_radio(folder, **options):
    """Yield the rig, whose port is USB, and the port of the radio's far end."""
    board, host = os.openpty()
    tty.setraw(host)
    options = FAST | {"radio": board} | options
    try:
        with running_firmware(folder, RAMP, options=options, settings=REFERENCE) as rig:
            yield rig, os.ttyname(host)
    finally:
        os.close(board)
        os.close(host)


def test_eight_channels_and_the_battery_cross_the_uart_whole_and_allocate_nothing(tmp_path):
    with behind_radio(tmp_path, battery=3850, watch_heap=True) as (rig, radio):
        source = SerialSource(radio, EIGHT)
        block = take(source, 10_200).block
        assert rig.events("heap") == [{"event": "heap", "grown": 0, "frames": 10_000}]
    assert np.array_equal(block.counts, RAMP[:, :10_200])
    assert not block.lost.any()
    assert source.battery == pytest.approx(60, abs=1)


def test_replies_go_to_whoever_asked_and_samples_to_whoever_started_them(tmp_path):
    with behind_radio(tmp_path) as (rig, far_end):
        usb, radio = Host(rig.port), Host(far_end)
        with contextlib.closing(usb.port), contextlib.closing(radio.port):
            radio.ask(NativeCommand.START, 5)
            assert radio.next_run().stream == usb.ask(NativeCommand.HELLO).stream == 5
            assert not usb.heard + usb.decoder.feed(usb.port.read())
            usb.ask(NativeCommand.START, 6)
            assert usb.next_run().stream == 6
            radio.heard += radio.decoder.feed(radio.port.read())
            assert all(isinstance(item, SampleRun) and item.stream == 5 for item in radio.heard)


@pytest.mark.parametrize(("millivolts", "percent"), [(4300, 100), (3200, 0), (0, None)])
def test_the_ends_of_the_battery_s_curve_and_no_battery(tmp_path, millivolts, percent):
    with behind_radio(tmp_path, battery=millivolts) as (rig, _):
        source = SerialSource(rig.port, EIGHT)
        take(source, 600)
    assert source.battery == percent


def test_a_config_file_of_the_first_firmware_still_works(tmp_path):
    first = "del LEAD_OHMS, UART, BATTERY_PIN, BATTERY_DIVIDER, BATTERY_CURVE\n"
    with running_firmware(tmp_path, RAMP, options=FAST, settings=first) as rig:
        block = take(SerialSource(rig.port, EIGHT), 100).block
    assert np.array_equal(block.counts, RAMP[:, :100])


def test_a_uart_that_is_too_slow_is_refused_by_name(tmp_path):
    rigs.flash(tmp_path, 6, "UART = (0, 0, 1, 57_600)\n")
    command = [need_program("micropython"), rigs.MODEL / "boot.py", tmp_path]
    result = subprocess.run(
        [*command, '{"signal": "config.py"}'], capture_output=True, text=True, cwd=tmp_path
    )
    assert "need a UART of 82500 baud" in result.stderr
