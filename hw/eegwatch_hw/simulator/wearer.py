"""The synthetic wearer as a source: background rhythms, blinks, mains and the scenario."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from eegwatch.errors import InputError
from eegwatch.samples import RATE, Floats, Montage, SampleBlock, to_counts
from eegwatch_hw.simulator import waves
from eegwatch_hw.simulator.scenarios import SCENARIOS

# Band in Hz, then rms in µV when alert and when drowsy.
_RHYTHMS = {
    "delta": ((0.5, 3.0), 8.0, 16.0),
    "theta": ((3.0, 7.5), 5.0, 13.0),
    "alpha": ((8.5, 11.5), 6.0, 3.0),
    "beta": ((12.0, 24.0), 4.0, 2.8),
    "muscle": ((22.0, 70.0), 3.5, 1.0),
}
_CLOSED_EYES_ALPHA = 35.0  # µV rms at the back of the head
_BLINK = 180.0  # µV beside the eye
_MAINS = 15.0  # µV
_MAINS_HZ = 50
_LARGEST_OFFSET = 30_000.0  # µV
# By the first letters of an electrode's name: its share of a blink, and of closed-eye alpha.
_REGIONS = {"FP": (0.8, 0.1), "AF": (0.6, 0.1), "F": (0.4, 0.15), "P": (0.07, 0.6), "O": (0.03, 1)}
_ELSEWHERE = (0.15, 0.3)
# On X, Y and Z: in g at rest, and in g for each µV of a seizure, as the wearer jerks in its rhythm.
_GRAVITY = np.array([[0.02], [0.01], [1.0]])
_JERK = np.array([[0.0012], [-0.0006], [0.0003]])
_BESIDE_THE_EYE = (1.0, 0.0)


class Simulator:
    """The same seed gives the same samples. It yields them as fast as they are taken."""

    live = False
    problem = None

    def __init__(
        self, scenario: str = "seizure", seed: int = 0, montage: Montage | None = None
    ) -> None:
        if scenario not in SCENARIOS:
            raise InputError(f"There is no scenario {scenario!r}, only {', '.join(SCENARIOS)}.")
        self.montage = montage or Montage()
        self.description = f"a synthetic wearer ({scenario})"
        self._scenario = SCENARIOS[scenario]
        self._seed = seed

    def blocks(self) -> Iterator[SampleBlock]:
        scenario, inputs = self._scenario, len(self.montage.inputs)
        random = np.random.default_rng(self._seed)
        blink_share, alpha_share = np.array(self._shares()).T[:, :, None]
        offsets = random.uniform(-_LARGEST_OFFSET, _LARGEST_OFFSET, (inputs, 1))
        seizure_share = random.uniform(0.6, 1.0, (inputs, 1))
        # A wave that is alike on every channel is taken for the reference electrode's.
        seizure_share[1::2] *= -1
        noises = {
            name: waves.BandNoise(band, inputs, random) for name, (band, *_) in _RHYTHMS.items()
        }
        blinks = waves.Blinks(random)
        for second in itertools.takewhile(lambda s: s < scenario.seconds, itertools.count()):
            t = second + np.arange(RATE) / RATE
            drowsy = waves.ramp(t, scenario.drowsy, rise=30)
            closed = waves.ramp(t, scenario.eyes_closed, rise=1)
            closed += waves.ramp(t, scenario.eyes_closed_again, rise=1)
            signal: Floats = offsets + _MAINS * np.sin(2 * np.pi * _MAINS_HZ * t)
            for name, (_, alert, tired) in _RHYTHMS.items():
                level = alert + (tired - alert) * drowsy
                if name == "alpha":
                    level = level + _CLOSED_EYES_ALPHA * alpha_share * closed
                signal += level * noises[name].take(RATE)
            signal += _BLINK * blink_share * blinks.during(t) * (1 - closed) * (1 - drowsy)
            seizure = waves.seizure(t, scenario.seizure)
            signal += seizure_share * seizure
            block = SampleBlock.intact(second * RATE, to_counts(signal))
            yield replace(block, acceleration=(_GRAVITY + _JERK * seizure).astype(np.float32))

    def close(self) -> None:
        """Do nothing, as nothing is held open."""

    def _shares(self) -> list[tuple[float, float]]:
        regions = [
            next((v for k, v in _REGIONS.items() if name.upper().startswith(k)), _ELSEWHERE)
            for name in self.montage.channels
        ]
        return regions + [_BESIDE_THE_EYE] * (len(self.montage.inputs) - len(regions))
