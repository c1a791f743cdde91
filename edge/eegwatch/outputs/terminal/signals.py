"""Stop and acknowledge by signal. It imports little, so that it can be in place from the start."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_signals(stop: Callable[[], None], acknowledge: Callable[[], None]) -> Iterator[None]:
    """Handle signals within the block: SIGTERM, SIGINT and SIGHUP stop, and SIGUSR1 answers."""
    actions = {signal.SIGTERM: stop, signal.SIGINT: stop, signal.SIGUSR1: acknowledge}
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as under nohup
        actions[signal.SIGHUP] = stop
    if threading.current_thread() is not threading.main_thread():
        actions = {}

    def handle(number: int, frame: object) -> None:
        actions[signal.Signals(number)]()

    before = {number: signal.signal(number, handle) for number in actions}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
