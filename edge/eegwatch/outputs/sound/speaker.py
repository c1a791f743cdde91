"""Sound through a speaker: the Pi's own socket, USB or Bluetooth."""

import fcntl
import os
import select
import shutil
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress

from eegwatch.errors import ConfigError, EegwatchError
from eegwatch.events import AlarmKind
from eegwatch.outputs.base import Controls, Update
from eegwatch.outputs.sound.gpio import STALE_SECONDS
from eegwatch.outputs.sound.sounds import Sound, cues_in, sound_of
from eegwatch.outputs.sound.tones import BYTES_A_SECOND, RATE, Playlist

#: A device that takes no sound for this long is dead. Bluetooth needs a few seconds to connect.
STALL_SECONDS = 5.0
RETRY_SECONDS = 2.0
_PIECE = BYTES_A_SECOND // 20
#: More than the pipe and the player hold, so a device that has taken this much is playing.
_PROOF_OF_PLAYING = BYTES_A_SECOND * 3 // 4
#: We write a little faster than real time, so that the device's own clock sets the pace.
PACE = 1.1
_APLAY = f"aplay -q -t raw -f S16_LE -c 1 -r {RATE} --buffer-time=300000"
_SOX = f"play -q --buffer 2048 -t raw -e signed -b 16 -L -c 1 -r {RATE} -"


def find_player(device: str | None = None) -> list[str] | None:
    """Return the command line of ALSA's player, or else of SoX's, as on a Mac."""
    if shutil.which("aplay"):
        return _APLAY.split() + ([f"--device={device}"] if device else [])
    return _SOX.split() if shutil.which("play") and not device else None


class Speaker:
    """Plays all the time, mostly silence.

    So a dead device is noticed before it is needed, and an alarm never waits for one to open.
    """

    name = "speaker"
    rest_seconds = 1.0

    def __init__(
        self, device: str | None = None, volume: float = 1.0, player: Sequence[str] | None = None
    ) -> None:
        if device and player:
            raise ConfigError("Give speaker.device or speaker.player, not both.")
        self._player = list(player or find_player(device) or ["aplay"])
        self._playlist = Playlist(volume)
        self._lock = threading.Lock()
        self._alarm: tuple[Sound, int] | None = None
        self._unheard: tuple[Sound, int] | None = None  # it began since the last piece
        self._updated_at: float | None = None
        self._problem: str | None = None
        self._played = 0  # bytes that a working device has taken
        self._test: tuple[int, int] = (0, 0)  # its alarm's id, and `_played` when it began
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="sound", daemon=True)

    def open(self, controls: Controls) -> None:
        if shutil.which(self._player[0]) is None:
            raise ConfigError(
                f"The speaker needs the program {self._player[0]}, which was not found. "
                "Install alsa-utils, or on a Mac sox, or correct speaker.player."
            )
        self._thread.start()

    def deliver(self, update: Update) -> None:
        sounding = update.status.sounding
        with self._lock:
            alarm = (sound_of(sounding), sounding.id) if sounding else None
            if alarm and alarm != self._alarm:
                self._unheard = alarm
            self._alarm, self._updated_at = alarm, time.monotonic()
            self._playlist.cues += cues_in(update)
        for test in update.status.alarms:
            if test.kind is AlarmKind.TEST and test.id != self._test[0]:
                self._test = (test.id, self._played)
        if self._problem:
            raise EegwatchError(self._problem)

    def confirm_test(self) -> str | None:
        taken = self._played - self._test[1] >= _PROOF_OF_PLAYING
        return "the sound device played it; check that you heard it" if taken else None

    def close(self) -> None:
        self._closed.set()
        self._thread.join(2)

    def _serve(self) -> None:
        while not self._closed.is_set():
            try:
                problem = self._run_player()
            except OSError as error:
                problem = f"{self._player[0]} cannot be started: {error.strerror}"
            # The first reason stays, or the alarm's cause might change with every attempt.
            self._problem = self._problem or problem
            self._closed.wait(RETRY_SECONDS)

    def _run_player(self) -> str | None:
        """Run the player until it fails, and return why it did."""
        with (
            tempfile.TemporaryFile() as errors,
            subprocess.Popen(
                self._player,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=errors,
                start_new_session=True,  # Ctrl-C is for the monitor
            ) as process,
        ):
            assert process.stdin is not None
            try:
                return self._feed(process.stdin.fileno())
            except BrokenPipeError:
                with suppress(subprocess.TimeoutExpired):  # for its error message
                    process.wait(1)
                errors.seek(max(errors.seek(0, os.SEEK_END) - 200, 0))
                said = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                return "the sound device does not work" + (f" ({said})" if said else "")
            finally:
                process.kill()

    def _feed(self, pipe: int) -> str | None:
        with suppress(AttributeError, OSError):  # what waits in the pipe delays an alarm
            fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, 4096)
        taken, due = 0, time.monotonic()
        while not self._closed.wait(due - time.monotonic()):
            if not select.select([], [pipe], [], STALL_SECONDS)[1]:
                return "the sound device has stopped playing"
            working = taken >= _PROOF_OF_PLAYING
            written = os.write(pipe, self._next_piece(working))
            taken += written
            if working:
                self._problem = None
                self._played += written
            due = max(due, time.monotonic() - 0.3) + written / BYTES_A_SECOND / PACE
        return None

    def _next_piece(self, working: bool) -> bytes:
        with self._lock:
            alarm, self._unheard = self._alarm or self._unheard, None
            since = self._updated_at
            if alarm is None and since is not None and time.monotonic() - since >= STALE_SECONDS:
                alarm = (Sound.MEDIUM, 0)  # the monitor has hung, and cannot say so itself
            if alarm is None and not working:  # a cue plays only once, so it waits for the device
                return bytes(_PIECE)
            return self._playlist.take(_PIECE, alarm)
