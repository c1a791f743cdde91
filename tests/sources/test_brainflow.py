"""Only the synthetic and playback boards, and a Cyton on our emulator, are ever opened."""

import gc
import threading

import numpy as np
import pytest

from eegwatch.errors import InputError, PortError
from eegwatch.link.driver import run_to_end
from eegwatch.samples import RATE, Montage, to_microvolts
from eegwatch.sources.connecting import connection_to
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.wiring import Wiring
from eegwatch.storage import list_runs
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.emulator.cyton_board import CytonBoard
from tests.link.boards import Ramp, take
from tests.support import eegwatch, json_lines, need_module, wait_until


@pytest.fixture(autouse=True)
def brainflow():
    need_module("brainflow")


def opened(address, *channels):
    return DeviceSource(connection_to(f"brainflow://{address}"), Wiring(channels or None))


def test_the_synthetic_board_just_works_and_is_recorded(tmp_path):
    result = eegwatch(
        "run", "brainflow://synthetic", "--duration", 2, "--json", "--record", tmp_path
    )
    start, *_, summary = json_lines(result.stdout)
    assert {"C3", "C4"} <= set(start["channels"])
    assert summary["samples"] == 2 * RATE
    (run,) = list_runs(tmp_path)
    assert sum(block.length for block in run.source().blocks()) == 2 * RATE


@pytest.mark.parametrize(
    ("name", "rate", "first", "placed"),
    [("Muse_2", 256, "TP9", True), ("ganglion", 200, "", False), ("2", 125, "Fp1", False)],
)
def test_names_and_rate_come_from_brainflow_without_opening_the_board(name, rate, first, placed):
    board = connection_to(f"brainflow://{name}").known_board
    assert (board.rate, board.inputs[0].label, board.placed) == (rate, first, placed)


def test_a_played_back_muse_is_resampled_and_its_end_is_said(tmp_path):
    t = np.arange(512) / 256
    table = np.zeros((len(t), 8))
    table[:, 4], table[:, 6] = 800 + 50 * np.sin(2 * np.pi * 10 * t), 1e9 + t / 10
    np.savetxt(tmp_path / "a b.csv", table, "%.6f", "\t")
    source = opened(f"playback?master_board=muse_2&file={tmp_path}/a%20b.csv", "TP10")
    microvolts = []
    for block in source.blocks():
        microvolts += [] if block is None else to_microvolts(block.counts[0]).tolist()
        if source.problem and microvolts:
            break
    source.close()
    expected = 800 + 50 * np.sin(2 * np.pi * 10 * np.arange(450) / RATE)
    assert abs(microvolts[:450] - expected)[20:].max() < 0.1
    assert "end of its file" in source.problem


def test_its_cyton_driver_gives_what_ours_does_with_losses_and_after_unplugging(
    tmp_path, monkeypatch
):
    heard, hear = [], CytonBoard.hear
    monkeypatch.setattr(
        CytonBoard,
        "hear",
        lambda self, data, powered: heard.append(data) or hear(self, data, powered),
    )
    ramp, faults = Ramp(montage=Montage(("A", "B"))), ["lose-frames=1@1+0.04", "unplug@6+1"]
    with Emulator(ramp, tmp_path / "port", "cyton", 5, faults):
        listened = take(opened(f"cyton?serial_port={tmp_path}/port", "T3", "T4"), 30 * RATE)
    block, start = listened.block, listened.block.cut(1, 4 * RATE)
    assert b"".join(heard).count(b"345678b") == 2
    assert np.array_equal(start.counts[:, ~start.lost], ramp.counts(1, 4 * RATE)[:, ~start.lost])
    assert start.lost.sum() == 10
    assert "no serial port" in " ".join(listened.problems)
    assert not block.lost[-1]
    assert abs(block.counts[0, -1] - block.length) < RATE


@pytest.mark.parametrize(
    ("address", "error", "words"),
    [
        ("syntetic", InputError, "no board 'syntetic'. It has synthetic"),
        ("synthetic?port=1", InputError, "no setting 'port', only serial_port"),
        ("synthetic?timeout=soon", InputError, "whole number"),
        ("pieeg", InputError, "folds negative samples"),
        ("playback", InputError, "needs master_board"),
        ("playback?master_board=-1&file=/gone.csv", InputError, "no file /gone.csv"),
        ("cyton?serial_port=/dev/gone", PortError, "no serial port /dev/gone"),
    ],
)
def test_a_bad_address(address, error, words):
    with pytest.raises(error, match=words):
        opened(address)


def test_a_discarded_session_does_not_release_the_live_one():
    connection = connection_to("brainflow://synthetic")
    run_to_end(connection.open(lambda board: [0]))
    discarded = [connection._session]
    run_to_end(connection.open(lambda board: [0]))
    discarded.clear()
    gc.collect()
    connection.start()
    assert wait_until(connection.read, "samples")
    connection.close()


def test_a_slow_start_holds_up_nothing_and_is_waited_for(monkeypatch):
    connection, go = connection_to("brainflow://synthetic"), threading.Event()
    run_to_end(connection.open(lambda board: [0]))
    start = connection._session.start_stream
    monkeypatch.setattr(connection._session, "start_stream", lambda n: go.wait(60) and start(n))
    connection.start()
    assert (connection.read(), connection.patience) == ([], float("inf"))
    go.set()
    assert (bool(wait_until(connection.read, "samples")), connection.patience) == (True, 3)
    connection.close()
