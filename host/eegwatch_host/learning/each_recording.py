"""Runs a task on every recording of a data set, which may take days.

It shows progress, skips what cannot be read, resumes after a kill, and can use a cluster.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

from eegwatch.errors import InputError, warn
from eegwatch.text import printable
from eegwatch_host.datasets import LabelledRecording, Skipped
from eegwatch_host.learning.journal import Journal
from eegwatch_host.learning.progress import Progress
from eegwatch_host.options import Options
from eegwatch_host.parallel.processes import as_finished

_Result = TypeVar("_Result")
_Errors = tuple[type[Exception], ...]


@dataclass
class DatasetRun:
    strict: bool = True
    journal: Journal | None = None
    cluster: Any = None
    say: Callable[[str], None] | None = None  # takes lines of progress
    skipped: list[Skipped] = field(default_factory=list)

    def skip(self, recordings: Sequence[LabelledRecording], error: Exception) -> None:
        for path in (one.path for one in recordings):
            if all(path != one.path for one in self.skipped):
                warn(f"Skipped {printable(path.name)}: {error}")
                self.skipped.append(Skipped(path, str(error)))


_CURRENT: ContextVar[DatasetRun | None] = ContextVar("dataset_run", default=None)


@contextmanager
def dataset_run(options: Options, say: Callable[[str], None] | None = None) -> Iterator[DatasetRun]:
    """Turn on skipping, resuming and progress for each `for_recordings` inside the block."""
    journal = Journal()
    with _cluster(options.cluster) as cluster:
        current = DatasetRun(options.strict, journal, cluster, say)
        token = _CURRENT.set(current)
        try:
            yield current
        finally:
            _CURRENT.reset(token)
    journal.finish()


def for_recordings(
    what: str,
    task: Callable[..., _Result],
    calls: Sequence[tuple[Any, ...]],
    reads: Sequence[Sequence[LabelledRecording]],
    jobs: int,
    skippable: _Errors = (InputError, OSError),
) -> dict[int, _Result]:
    """Run `task` for each call, and return the results by the call's index.

    `reads` has each call's recordings. If every call fails, they probably share a cause, so the
    first error is raised.
    """
    current = _CURRENT.get() or DatasetRun()
    journal, skippable = current.journal, () if current.strict else skippable
    keys = [journal.key((task, call)) for call in calls] if journal else []
    done = {i: found for i, key in enumerate(keys) if journal and (found := journal.load(key))}
    left = [index for index in range(len(calls)) if index not in done]
    seconds = [sum(one.seconds for one in own) for own in reads]
    attempts, failed = [(task, calls[index], skippable) for index in left], {}
    with Progress(what, seconds, done, current.say) as progress:
        for place, result in as_finished(_attempt, attempts, jobs, current.cluster):
            index = left[place]
            if isinstance(result, Exception):
                failed[index] = result
            else:
                done[index] = result
                if journal:
                    journal.save(keys[index], result)
            progress.finished(index)
    if failed and not done:
        raise failed[min(failed)]
    for index in sorted(failed):
        current.skip(reads[index], failed[index])
    return dict(sorted(done.items()))


def _cluster(address: str | None) -> AbstractContextManager[Any]:
    if address is None:
        return nullcontext()
    from eegwatch_host.parallel.cluster import connected  # it needs an extra of its own

    return connected(address)


def _attempt(task: Callable[..., Any], arguments: tuple[Any, ...], skippable: _Errors) -> Any:
    try:
        return task(*arguments)
    except skippable as error:
        return error
