import numpy as np

from eegwatch.recordings import open_recording
from eegwatch.samples import Montage, SampleBlock, to_counts, to_microvolts
from tests.recordings.making import NO_WARNINGS, noise
from tests.storage.folders import record

pytestmark = NO_WARNINGS


def test_an_hourly_file_keeps_its_exact_values_length_and_gaps(tmp_path):
    block = SampleBlock.intact(0, to_counts(noise(3, 3100)))
    block.lost[[7, *range(2400, 2600)]] = block.lead_off[1, 300:400] = True
    record(tmp_path, block, montage=Montage(("C3", "left"), "Fp1"))

    recording = open_recording(next(tmp_path.glob("*.bdf")))
    assert (recording.channels, recording.eeg_channels) == (("C3", "left", "Fp1"), ("C3", "left"))
    assert (recording.seconds, recording.gap_seconds) == (3100 / 250, 201 / 250)
    expected = np.where(block.lost | block.lead_off, np.nan, to_microvolts(block.counts))
    np.testing.assert_array_equal(recording.read(recording.channels), expected)
