"""How much of one core each stage of the monitor takes on this machine."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.baseline.stored import Baseline
from eegwatch.core.seizure.common_mode import reference_groups, separate
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.core.signal.windows import Windows
from eegwatch.events import Profile
from eegwatch.features import catalogue
from eegwatch.features.downsampled import downsample
from eegwatch.features.extraction import Extraction, Reference
from eegwatch.features.window import Window
from eegwatch.link.native import NativeDecoder
from eegwatch.samples import RATE, TICK, Counts, Montage, SampleBlock
from eegwatch_hw.emulator.amplifier import Amplifier
from eegwatch_hw.emulator.native_board import NativeBoard
from eegwatch_hw.simulator import Simulator

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MONTAGE = Montage(eog="EOG")
_SECONDS = (30, 600)
_FRAMES_A_READ = TICK
_LEAST_MARGIN = 2.0  # the system and the outputs need time too


@dataclass(frozen=True)
class Margin:
    profile: Profile
    stages: dict[str, float]  # processor seconds for each second of signal
    load: float  # the same for the link and the whole core, timed as one
    slowest_tick: float  # processor seconds

    @property
    def keeps_up(self) -> bool:
        return self.load * _LEAST_MARGIN < 1 and self.slowest_tick < TICK / RATE

    def to_json(self) -> dict[str, Any]:
        return {
            "profile": self.profile,
            "times_real_time": 1 / self.load,
            "core_share": self.load,
            "stages": self.stages,
            "slowest_tick_seconds": self.slowest_tick,
            "keeps_up": self.keeps_up,
        }

    def to_text(self) -> str:
        lines = [f"The {self.profile} profile, as a share of one core"]
        shares = {**self.stages, "all together": self.load}
        lines += [f"  {stage:<34}{share:8.3%}" for stage, share in shares.items()]
        verdict = "Keeps up" if self.keeps_up else "TOO SLOW"
        lines.append(
            f"  {verdict}: {1 / self.load:.0f} times real time; "
            f"the slowest half second took {self.slowest_tick * 1e3:.1f} ms."
        )
        return "\n".join(lines)


def measure(profile: Profile, seconds: float) -> Margin:
    seconds = round(min(max(seconds, _SECONDS[0]), _SECONDS[1]))
    blocks = Simulator("rest", montage=_MONTAGE).blocks()
    signal = SampleBlock.join([next(blocks) for _ in range(seconds)])
    ticks = [signal.cut(begin, begin + TICK) for begin in range(0, signal.length, TICK)]
    baseline = Baseline(_MONTAGE, signal) if profile is Profile.DRIVER else None
    monitor = Monitor(_MONTAGE, MonitorSettings(profile, baseline=baseline))
    extraction = monitor.model.recipe.extraction

    link, _ = _timed(NativeDecoder().feed, _reads(signal))
    cleaner, sliding = Cleaner(_MONTAGE, extraction), Windows(_MONTAGE, extraction)
    cleaning, cleaned = _timed(lambda tick: next(cleaner.process(tick)), ticks)
    counts = [one for one in map(sliding.push, cleaned) if one is not None]
    stages = {"decoding frames": link, "filters, quality, blink removal": cleaning}
    if extraction.reference is Reference.WEARER:
        stages["common mode"], windows = _timed(lambda one: _separated(one, extraction), counts)
        stages["EMD"], _ = _timed(lambda window: window.downsampled.imfs, windows)
    else:
        windows = [Window(one, extraction) for one in counts]
        stages["EMD"], _ = _timed(lambda window: window.imfs, windows)
    stages["features"], rows = _timed(catalogue.compute, windows)
    inputs = np.split(catalogue.padded(np.concatenate(rows), extraction), len(rows))
    stages["model"], _ = _timed(monitor.model.probabilities, inputs)
    whole, _ = _timed(monitor.process, ticks)
    shares = {stage: sum(times) / seconds for stage, times in stages.items()}
    return Margin(profile, shares, (sum(link) + sum(whole)) / seconds, max(whole))


def _separated(counts: Counts, extraction: Extraction) -> Window:
    """Make the window that the bedside features see: downsampled, with its common mode apart."""
    usable, groups = np.ones((1, len(counts)), bool), reference_groups(_MONTAGE.channels)
    parts, _ = separate(downsample(counts)[None], usable, groups, extraction.common_mode_rls)
    return Window.of_downsampled(parts[0], extraction)


def _reads(signal: SampleBlock) -> list[bytes]:
    """Encode the signal in the pieces in which a port would deliver it."""
    board = NativeBoard(Amplifier(len(_MONTAGE.inputs), _MONTAGE.inputs, seed=0), first_counter=0)
    frames = board.frames(signal.counts, signal.lead_off)
    starts = range(0, len(frames), _FRAMES_A_READ)
    return [b"".join(frames[start : start + _FRAMES_A_READ]) for start in starts]


def _timed(
    job: Callable[[_Item], _Result], items: Iterable[_Item]
) -> tuple[list[float], list[_Result]]:
    times, results = [], []
    for item in items:
        began = time.thread_time()
        results.append(job(item))
        times.append(time.thread_time() - began)
    return times, results
