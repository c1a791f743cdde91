"""Takes a wearer's alert baseline from a source, and stores it."""

import time
from pathlib import Path

from eegwatch.core import MonitorSettings
from eegwatch.core.baseline import calibration
from eegwatch.core.baseline.baseline_check import BaselineCheck
from eegwatch.core.baseline.calibrator import refusal
from eegwatch.core.baseline.stored import LONGEST_SECONDS, Baseline
from eegwatch.core.rows import calibrated
from eegwatch.errors import DeviceError, InputError, warn
from eegwatch.events import Profile
from eegwatch.samples import RATE, SampleBlock
from eegwatch.sources.base import Source
from eegwatch.storage.disk import write_whole

_PATIENCE_SECONDS = 10.0


def capture_baseline(source: Source, seconds: float) -> Baseline:
    """Take a baseline from the start of the signal, if that suits the shipped driver model."""
    if not calibration.FEWEST_SECONDS <= seconds <= LONGEST_SECONDS:
        raise InputError(
            f"--duration must be from {calibration.FEWEST_SECONDS} to {LONGEST_SECONDS} s."
        )
    wanted = round(seconds * RATE)
    baseline = Baseline(source.montage, _first_samples(source, wanted))
    extraction = MonitorSettings(Profile.DRIVER).loaded_model().recipe.extraction
    covered = calibrated(baseline, extraction).covered
    if reason := refusal(BaselineCheck.of(baseline)):
        raise InputError(f"No baseline was stored. {reason}")
    if baseline.signal.length < wanted:
        warn(f"The signal ended after {baseline.signal.length / RATE:g} of {seconds:g} s.")
    if lacking := [n for n, ok in zip(source.montage.channels, covered, strict=True) if not ok]:
        warn(f"No baseline for {', '.join(lacking)}: too little good signal. Check the contact.")
    return baseline


def store_baseline(baseline: Baseline, path: Path) -> Path | None:
    """Write it whole or not at all. Returns where the file that it replaces is kept, if any."""
    kept = None
    if path.is_file():
        kept = path.with_name(f"{path.name}.previous")
        write_whole(kept, path.read_bytes())
    write_whole(path, baseline.to_text().encode())
    return kept


def _first_samples(source: Source, wanted: int) -> SampleBlock:
    blocks: list[SampleBlock] = []
    heard_at = time.monotonic()
    for block in source.blocks():
        if block is not None:
            blocks.append(block.cut(0, wanted - block.start))
            heard_at = time.monotonic()
            if block.stop >= wanted:
                break
        elif source.live and time.monotonic() - heard_at > _PATIENCE_SECONDS:
            raise DeviceError(f"No baseline was stored. {source.problem or 'The samples stopped.'}")
    if not blocks:
        raise InputError(f"{source.description} holds no signal.")
    return SampleBlock.join(blocks)
