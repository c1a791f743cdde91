"""A Dask cluster as joblib's back end."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any

from distributed import Client
from joblib._dask import DaskDistributedBackend

from eegwatch import __version__
from eegwatch.errors import EegwatchError, InputError

_CONNECT_SECONDS = 15
_WORKER_SECONDS = 120


class _Backend(DaskDistributedBackend):  # type: ignore[misc]
    def effective_n_jobs(self, n_jobs: int) -> int:
        """Report at least two workers. With one, joblib would do the work on this machine."""
        return max(int(super().effective_n_jobs(n_jobs)), 2)

    def submit(self, func: Any, callback: Any = None) -> Any:
        """Submit a task and report its failure, or joblib would wait for it for ever."""

        def report(done: Future[Any]) -> None:
            if error := done.exception():
                callback(EegwatchError(f"The cluster gave up a recording: {error}"))

        future = super().submit(func, callback)
        future.add_done_callback(report)
        return future


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Connect to a scheduler whose workers run this version of eegwatch, and yield its back end."""
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, _WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"The scheduler at {address} has no worker. Start one.") from None
        versions = client.run(lambda: __import__("eegwatch").__version__, on_error="return")
        if others := [worker for worker, version in versions.items() if version != __version__]:
            raise InputError(f"Install eegwatch[host] {__version__} on {', '.join(others)}.")
        yield _Backend(client=client)
