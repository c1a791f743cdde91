"""Any board that BrainFlow drives, as `brainflow://BOARD?serial_port=...`."""

import contextlib
import difflib
import importlib.resources
import math
import platform
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future
from pathlib import Path
from types import ModuleType
from typing import Any
from urllib.parse import unquote

import numpy as np

from eegwatch.errors import DeviceError, InputError, PortError
from eegwatch.link.cyton import OFF_KEYS, inverted
from eegwatch.link.port import PortLostError
from eegwatch.link.runs import Numbering, SampleRun
from eegwatch.samples import Floats, to_counts
from eegwatch.sources.brainflow_battery import BrainFlowBattery
from eegwatch.sources.connection import BoardDescription, Input, in_background
from eegwatch.text import printable

_BUFFER_SECONDS = 60
#: By how much the package number rises with a sample, where it is a plain counter.
_COUNTER_STEPS = {"synthetic": 1, "cyton": 1, "cyton_daisy": 2, "unicorn": 1}
#: Their users put the electrodes where they like, so BrainFlow's names are only the usual ones.
_FREELY_WIRED = ("cyton",)
_ADVICE = {
    "UNABLE_TO_OPEN_PORT_ERROR": "Check the port's name, and that no other program has it open",
    "INVALID_ARGUMENTS_ERROR": "It lacks a setting, such as ?serial_port=/dev/ttyUSB0",
    "UNSUPPORTED_BOARD_ERROR": "This build of BrainFlow does not drive it",
}


def load_brainflow() -> ModuleType:
    from brainflow import board_shim

    # It asks for the files of a module, which Python 3.11 gives only for a package, and then falls
    # back on pkg_resources, which setuptools no longer has.
    board_shim.files = lambda _: importlib.resources.files("brainflow")
    try:
        board_shim.BoardShim.disable_board_logger()
    except OSError as error:
        raise InputError(
            f"BrainFlow's library does not load on this {platform.machine()} machine ({error}). "
            "On a Raspberry Pi it must be built from its source: see docs/boards.md."
        ) from error
    module: ModuleType = board_shim
    return module


class BrainFlowConnection:
    capacity = math.inf
    damaged = None

    def __init__(self, address: str) -> None:
        """Take the `address` that follows `brainflow://`."""
        self._library = library = load_brainflow()
        name, _, query = address.partition("?")
        self._id = _board_id(library, name.rstrip("/"))
        self._parameters = _parameters(library, query)
        # A playback or a relay stands for another board.
        is_stand_in = _short(self._id) in ("playback_file", "streaming")
        original = self._parameters.master_board if is_stand_in else self._id
        if original == library.BoardIds.NO_BOARD:
            raise InputError(
                f"brainflow://{name} needs master_board=BOARD, the board it stands for."
            )
        self._kind = _short(library.BoardIds(original))
        if self._kind.startswith("pieeg"):
            raise InputError(
                "The PiEEG cannot be watched: BrainFlow's driver for it folds negative samples "
                "over and has the wrong scale. Use another board."
            )
        self._is_cyton = self._kind.startswith("cyton")
        self._layout = library.BoardShim.get_board_descr(int(original))
        self._battery = BrainFlowBattery(library, int(original))
        self.description = f"{self._layout['name']} board through BrainFlow"
        if is_stand_in:
            self.description += f" ({_short(self._id).removesuffix('_file')})"
        self.known_board = self._describe()
        # A reopened file would play from its start. A board cannot be nudged, so reopen it soon.
        self._patience = math.inf if _short(self._id) == "playback_file" else 3.0
        self._step = _COUNTER_STEPS.get(self._kind)
        self._numbering = Numbering(256 // (self._step or 1))
        self._stream = self._position = 0
        self._session: Any = None
        # BrainFlow knows a session by its board and settings alone. So a discarded BoardShim,
        # when it is collected, would release the session that has taken its place.
        self._session_type = type("Session", (library.BoardShim,), {"__del__": lambda _: None})
        self._busy = threading.Lock()
        self._starting: Future[None] = Future()
        self.patience = self._patience

    def open(
        self, choose: Callable[[BoardDescription], Sequence[int]]
    ) -> Generator[None, None, None]:
        rows = choose(self.known_board)
        if (file := self._parameters.file) and not Path(file).is_file():
            raise InputError(f"There is no file {printable(file)} for BrainFlow to play.")
        if self._port_is_gone():
            port = printable(self._parameters.serial_port)
            raise PortError(f"There is no serial port {port}. Check the cable and the name.")
        yield from in_background(lambda: self._prepare(rows))

    def start(self) -> None:
        self._numbering.restart()
        self._stream, self._position = self._stream + 1, 0
        # Some drivers wait up to 15 s for a first sample, and the loop must go on meanwhile.
        self._starting, self.patience = Future(), math.inf
        arguments = (self._session, self._starting)
        threading.Thread(target=self._start, args=arguments, name="connect", daemon=True).start()

    def buffer_pending(self) -> float:
        return 0

    def read(self) -> list[SampleRun]:
        if not self._starting.done():
            return []
        self._starting.result()
        self.patience = self._patience
        with self._explained():
            table = self._session.get_board_data()
        if not table.size:
            if self._port_is_gone():
                raise PortLostError(self._parameters.serial_port)
            return []
        return self._battery.attach(self._to_runs(table), self._session, table)

    def _to_runs(self, table: Floats) -> list[SampleRun]:
        values = table[self._layout["eeg_channels"]]
        if self._is_cyton:  # BrainFlow leaves its sign as the board sends it
            values = inverted(to_counts(np.nan_to_num(values)))
        if self._step:
            numbers = table[self._layout["package_num_channel"]] // self._step
            return self._numbering.split(numbers, values)
        first, self._position = self._position, self._position + values.shape[1]
        return [SampleRun.of_values(self._stream, first, values)]

    def explain_silence(self) -> str:
        if self._patience == math.inf:
            return f"The {self.description} has reached the end of its file."
        return (
            f"The {self.description} has gone silent. Check its battery, and that it is in range."
        )

    def nudge(self) -> None:
        """Do nothing: BrainFlow cannot ask a board for samples again."""

    def drop(self) -> None:
        """Release on a thread: it can take seconds, and BrainFlow spins on a lost port."""
        threading.Thread(target=self._release, args=[self._session], daemon=True).start()

    def close(self) -> None:
        with self._busy:
            session = self._session  # wait for one that is being prepared
        self._release(session)

    def _describe(self) -> BoardDescription:
        count = len(self._layout.get("eeg_channels", ()))
        if not count:
            raise InputError(f"The {self.description} has no EEG channels.")
        labels = self._layout.get("eeg_names", "").split(",")
        is_named = len(labels) == count and all(labels)
        unit = None if self._is_cyton else 1.0  # BrainFlow gives microvolts
        inputs = tuple(
            Input(name, microvolts=unit) for name in (labels if is_named else [""] * count)
        )
        placed = is_named and not self._kind.startswith(_FREELY_WIRED)
        return BoardDescription(self.description, self._layout["sampling_rate"], inputs, placed)

    def _prepare(self, rows: Sequence[int]) -> None:
        self._release(self._session)
        with self._busy, self._explained():
            self._session = self._session_type(self._id, self._parameters)
            self._session.prepare_session()
            if _short(self._id) in ("cyton", "cyton_daisy"):
                keys = OFF_KEYS[: len(self.known_board.inputs)]
                if unused := "".join(key for row, key in enumerate(keys) if row not in rows):
                    self._session.config_board(unused)

    def _start(self, session: Any, outcome: Future[None]) -> None:
        try:
            with self._busy, self._explained():
                session.start_stream(round(_BUFFER_SECONDS * self.known_board.rate))
        except Exception as error:  # noqa: BLE001 - `read` raises it again
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    def _release(self, session: Any) -> None:
        with self._busy, contextlib.suppress(self._library.BrainFlowError):
            if session is not None and session is self._session:
                self._session = None
                session.release_session()

    def _port_is_gone(self) -> bool:
        port = self._parameters.serial_port
        return port.startswith("/") and not Path(port).exists()

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._library.BrainFlowError as error:
            code = self._library.BrainFlowExitCodes(error.exit_code).name
            advice = _ADVICE.get(code, "Check that it is switched on and in range")
            raise DeviceError(
                f"The {self.description} does not answer ({code}). {advice}."
            ) from error


def _short(board_id: Any) -> str:
    return str(board_id.name).lower().replace("_board", "")


def _board_id(library: ModuleType, name: str) -> Any:
    known = {_short(each): each for each in library.BoardIds if each.name != "NO_BOARD"}
    known |= {"playback": known["playback_file"]}
    for short, each in known.items():
        bare = name.lower().replace("_", "").replace("-", "").replace("board", "")
        if name == str(each.value) or bare == short.replace("_", ""):
            return each
    near = difflib.get_close_matches(name.lower(), known, 4) or sorted(known)
    raise InputError(f"BrainFlow has no board {printable(name)!r}. It has {', '.join(near)}.")


def _parameters(library: ModuleType, query: str) -> Any:
    parameters = library.BrainFlowInputParams()
    defaults = dict(vars(parameters))
    for pair in filter(None, query.split("&")):
        key, _, text = map(unquote, pair.partition("="))
        value: object = text
        if key not in defaults:
            raise InputError(
                f"BrainFlow has no setting {printable(key)!r}, only {', '.join(defaults)}."
            )
        if key == "master_board":
            value = _board_id(library, text).value
        elif isinstance(defaults[key], int):
            if not (text.isdecimal() and len(text) < 10):
                raise InputError(f"BrainFlow's {key} must be a whole number, not {text!r}.")
            value = int(text)
        setattr(parameters, key, value)
    return parameters
