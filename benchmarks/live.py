"""The live monitor on a pty, on real EEG: python benchmarks/live.py [--seconds N] [--alarms N]

Its share of a core and its memory in both binary protocols, beside BrainFlow merely reading the
same emulated Cyton. Then the time from the last byte of a deciding window to the buzzer's pin.
"""

import argparse
import os
import select
import subprocess
import sys
import tempfile
import time
import tty
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from kernels import RECORDING
from soak import resident_mb

from eegwatch.core import Monitor
from eegwatch.events import AlarmKind, ConditionEvent
from eegwatch.recordings import open_recording
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.sources.file import FileSource
from eegwatch_hw.emulator import Emulator
from eegwatch_hw.emulator.amplifier import Amplifier
from eegwatch_hw.emulator.native_board import NativeBoard

MONTAGE = Montage(("C3", "C4", "P3", "P4", "T3", "T4"))
WARM_UP_SECONDS = 15
HEAVY = ("scipy", "sklearn", "mne")

# The real command, with a buzzer that tells the time and a carer who answers at once.
WATCHED_BUZZER = """
import sys, threading, time
from gpiozero import Device
from gpiozero.pins.mock import MockFactory, MockPin
from eegwatch.cli.main import main

class Pin(MockPin):
    def _set_state(self, value):
        if value and self.info.name == "GPIO18":
            print(time.monotonic(), file=sys.stderr, flush=True)
            threading.Timer(0.01, press).start()
        super()._set_state(value)

def press():
    Device.pin_factory.pin(27).drive_low()
    Device.pin_factory.pin(27).drive_high()

Device.pin_factory = MockFactory(pin_class=Pin)
main()
"""

# It collects the samples once a second, and does nothing with them.
BRAINFLOW_READER = """
import sys, time
from eegwatch.sources.brainflow import load_brainflow

library = load_brainflow()
parameters = library.BrainFlowInputParams()
parameters.serial_port = sys.argv[1]
board = library.BoardShim(library.BoardIds.CYTON_BOARD, parameters)
board.prepare_session()
board.start_stream()
while True:
    time.sleep(1)
    board.get_board_data()
"""
RUN = ("-m", "eegwatch", "run", "--channels", ",".join(MONTAGE.channels))
#: The board's protocol, and what reads it.
READERS = {
    "BrainFlow, cyton": ("cyton", ("-c", BRAINFLOW_READER)),
    "bedside, cyton": ("cyton", RUN),
    "bedside, native": ("native", RUN),
    "driver, native": ("native", (*RUN, "--profile", "driver")),
}


@dataclass
class Rig:
    process: subprocess.Popen[bytes]
    board: NativeBoard
    port: int

    def send(self, block: SampleBlock, speed: float) -> float:
        """Send the block at this speed, and return the monotonic time of the last write."""
        frames, step = self.board.frames(block.counts, block.lead_off), round(speed)
        began = time.monotonic()
        for first in range(0, len(frames), step):
            time.sleep(max(began + first / RATE / speed - time.monotonic(), 0))
            written = time.monotonic()
            os.write(self.port, b"".join(frames[first : first + step]))
        return written


@contextmanager
def monitor(*launch: str, flags: tuple[str, ...] = ()) -> Iterator[Rig]:
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    board = NativeBoard(Amplifier(len(MONTAGE.inputs), MONTAGE.inputs, seed=0), first_counter=0)
    command = [sys.executable, *launch, "run", os.ttyname(theirs), "--protocol", "native"]
    command += ["--channels", ",".join(MONTAGE.channels), *flags]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE
    ) as process:
        try:
            while not board.streaming:
                if not select.select([ours], [], [], 30)[0]:
                    sys.exit("The monitor did not start.")
                os.write(ours, board.hear(os.read(ours, 4096), powered=True))
            os.set_blocking(process.stderr.fileno(), False)
            yield Rig(process, board, ours)
        finally:
            process.kill()


def usage(pid: int) -> np.ndarray:
    """Return a process's processor seconds and wake-ups, over all its threads."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    nanoseconds, _, turns = np.sum([list(map(int, t.read_text().split())) for t in tasks], axis=0)
    return np.array([nanoseconds / 1e9, turns])


def measure_load(seconds: float) -> None:
    """Measure all the readers at once, so that a slow spell of the machine hits them alike."""
    with ExitStack() as stack:
        folder, boards, pids = Path(stack.enter_context(tempfile.TemporaryDirectory())), [], {}
        for name, (protocol, arguments) in READERS.items():
            link, eeg = folder / str(len(pids)), FileSource(open_recording(RECORDING), MONTAGE)
            boards.append(stack.enter_context(Emulator(eeg, link, protocol)))
            command, quiet = [sys.executable, *arguments, link], subprocess.DEVNULL
            process = stack.enter_context(
                subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
            )
            stack.callback(process.kill)
            pids[name] = process.pid
        deadline = time.monotonic() + 120
        while min(board.seconds for board in boards) < WARM_UP_SECONDS:
            if time.monotonic() > deadline:
                sys.exit("A reader did not start.")
            time.sleep(0.5)
        before = {name: usage(pid) for name, pid in pids.items()}
        time.sleep(seconds)
        used = {name: (usage(pid) - before[name]) / seconds for name, pid in pids.items()}
        print(f"Live on six channels, over {seconds:g} s")
        for name, (share, turns) in used.items():
            mapped = Path(f"/proc/{pids[name]}/maps").read_text()
            heavy = "".join(f", loads {library}" for library in HEAVY if f"/{library}/" in mapped)
            print(
                f"  {name:<18}{share:6.2%} of a core,{share / used['BrainFlow, cyton'][0]:5.2f} x "
                f"BrainFlow,{turns:4.0f} wake-ups a second,{resident_mb(pids[name]):4.0f} MB{heavy}"
            )


def measure_latency(eeg: SampleBlock, alarms: int) -> None:
    """Run the signal fast between alarms, and in real time for the seconds before each."""
    episode = [eeg.cut(20 * RATE, 120 * RATE), eeg.cut(190 * RATE, 230 * RATE)]
    signal = replace(SampleBlock.join(episode * alarms), start=0)
    events = Monitor(MONTAGE).process(signal)
    onsets = [e for e in events if isinstance(e, ConditionEvent) and e.active]
    due = [round(e.t * RATE) for e in onsets if e.kind is AlarmKind.SEIZURE]
    delays, sent = [], 0
    with monitor("-c", WATCHED_BUZZER, flags=("--gpio",)) as rig:
        for stop in due:
            rig.send(signal.cut(sent, stop - 2 * RATE), speed=80)
            written = rig.send(signal.cut(stop - 2 * RATE, stop), speed=1)
            sent = stop + RATE // 2
            rig.send(signal.cut(stop, sent), speed=1)
            rises = map(float, (rig.process.stderr.read() or b"").split())
            delays.append(min((t - written for t in rises if t > written), default=np.inf))
    median, most = np.quantile(delays, (0.5, 1), method="higher") * 1e3
    print(f"Last byte to the pin, {len(delays)} alarms: median {median:.0f} ms, most {most:.0f} ms")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="of load; at most 300")
    parser.add_argument("--alarms", type=int, default=20)
    options = parser.parse_args()
    if options.seconds:
        measure_load(options.seconds)
    if options.alarms:
        wang = SampleBlock.join(list(FileSource(open_recording(RECORDING), MONTAGE).blocks()))
        measure_latency(wang, options.alarms)
