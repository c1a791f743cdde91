"""The speaker's sounds, each a short tune, and the order in which they are played.

The pulses borrow the vocabulary of medical alarms. No compliance with a standard is claimed.
"""

import functools
from collections import deque

import numpy as np

from eegwatch.outputs.sound.sounds import Cue, Sound

#: Sound is signed 16-bit little-endian samples of one channel.
RATE = 24000
BYTES_A_SECOND = 2 * RATE

#: Each note's pitch in Hz, its seconds, and the seconds of silence after it.
Tune = tuple[tuple[float, float, float], ...]

_C5, _E5, _F5, _G5, _A5, _C6 = 523.3, 659.3, 698.5, 784.0, 880.0, 1046.5
_G4, _E4, _A3 = 392.0, 329.6, 220.0
_RISING_FOUR: Tune = ((_C5, 0.15, 0.1), (_F5, 0.15, 0.1), (_A5, 0.15, 0.35), (_A5, 0.15, 0.1))
_RUN: Tune = tuple((hz, 0.09, 0.03) for hz in (_C5, _E5, _G5, _C6))

TUNES: dict[Sound | Cue, Tune] = {
    Sound.GENTLE: ((_A5, 0.3, 0.05), (_F5, 0.5, 2.0)),
    Sound.MEDIUM: ((_C5, 0.25, 0.2), (_C5, 0.25, 0.2), (_C5, 0.25, 4.0)),
    Sound.HIGH: (*_RISING_FOUR, (_C6, 0.15, 0.6), *_RISING_FOUR, (_C6, 0.15, 2.5)),
    Sound.PROLONGED: ((_A5, 0.45, 0.0), (_E5, 0.45, 0.0)),
    Sound.CLUSTER: (*_RUN, *_RUN, *_RUN, (_C6, 0.4, 0.8)),
    Cue.STARTED: ((_G5, 0.1, 0.1), (_G5, 0.1, 0.5)),
    Cue.CALIBRATING: ((_G4, 0.2, 0.4),) * 4,
    Cue.READY: ((_C5, 0.15, 0.02), (_E5, 0.15, 0.02), (_G5, 0.45, 0.5)),
    Cue.REFUSED: ((_E4, 0.5, 0.1), (_A3, 0.9, 0.5)),
    Cue.STANDBY: ((_G5, 0.15, 0.02), (_E5, 0.15, 0.02), (_C5, 0.45, 0.5)),
    Cue.TAKE_A_BREAK: ((_C6, 0.4, 0.05), (_A5, 0.4, 0.05), (_F5, 0.4, 0.05), (_C5, 0.9, 0.5)) * 2,
}
#: The others must wake someone, and get the full scale.
_SOFT = {*Cue, Sound.GENTLE} - {Cue.TAKE_A_BREAK}
_SOFT_LEVEL = 0.4
#: Overtones carry a note through a small speaker, road noise and ears that miss some pitches.
_HARSH, _MELLOW = (1.0, 0.8, 0.7, 0.6, 0.5), (1.0, 0.4, 0.2)
_FADE_SECONDS = 0.01
#: A warning whose cause passes at once is still heard.
_SHORTEST_SECONDS = 1
_MAX_WAITING_CUES = 3


@functools.cache
def render(sound: Sound | Cue, volume: float = 1.0) -> bytes:
    level, harmonics = (_SOFT_LEVEL, _MELLOW) if sound in _SOFT else (1.0, _HARSH)
    parts = []
    for hz, seconds, pause in TUNES[sound]:
        t = np.arange(round(seconds * RATE)) / RATE
        # Staggered phases lower the peaks, so that the same full scale is louder.
        wave = np.sum(
            [
                size * np.sin(2 * np.pi * hz * n * t + np.pi * n * n / len(harmonics))
                for n, size in enumerate(harmonics, 1)
            ],
            axis=0,
        )
        fade = np.minimum(np.minimum(t, seconds - t) / _FADE_SECONDS, 1)
        parts += [wave / np.abs(wave).max() * fade, np.zeros(round(pause * RATE))]
    return (np.concatenate(parts) * level * volume * 32000).astype("<i2").tobytes()


class Playlist:
    """Says what comes next: the alarm over and over, else a waiting cue, else silence."""

    def __init__(self, volume: float) -> None:
        self._volume = volume
        self._alarm: tuple[Sound, int] | None = None  # being played, with its alarm's id
        self._cue: Cue | None = None  # being played
        self._position = 0
        self.cues: deque[Cue] = deque(maxlen=_MAX_WAITING_CUES)

    def take(self, size: int, alarm: tuple[Sound, int] | None) -> bytes:
        """Return up to `size` bytes of sound. A new alarm starts at once, from its beginning."""
        too_soon = self._position < _SHORTEST_SECONDS * BYTES_A_SECOND
        if alarm != self._alarm and (alarm or not too_soon):
            if self._cue:
                self.cues.appendleft(self._cue)
            self._alarm, self._cue, self._position = alarm, None, 0
        if not self._alarm and not self._cue and self.cues:
            self._cue, self._position = self.cues.popleft(), 0
        playing = self._alarm[0] if self._alarm else self._cue
        if playing is None:
            return bytes(size)
        samples = render(playing, self._volume)
        start = self._position % len(samples)
        piece = samples[start : start + size]
        self._position += len(piece)
        if self._position >= len(samples):
            self._cue = None
        return piece
