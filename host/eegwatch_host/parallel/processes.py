"""Independent tasks on several processes, or on a Dask cluster."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from contextlib import nullcontext
from functools import partial
from typing import Any, TypeVar

import joblib
from tqdm import tqdm

from eegwatch.errors import EegwatchError, EegwatchWarning

_Result = TypeVar("_Result")


def run_all(
    what: str, task: Callable[..., _Result], calls: Sequence[tuple[Any, ...]], jobs: int
) -> list[_Result]:
    """The result of `task` for each tuple of arguments, in order. `jobs` of -1 uses every core."""
    results = as_finished(task, calls, jobs)
    done = dict(tqdm(results, what, len(calls), leave=False, disable=None))
    return [done[index] for index in range(len(calls))]


def as_finished(
    task: Callable[..., _Result], calls: Sequence[tuple[Any, ...]], jobs: int, cluster: Any = None
) -> Iterator[tuple[int, _Result]]:
    """Each result with the index of its call. `cluster` is a back end from `cluster.connected`."""
    # With no arguments to see, joblib sends none ahead to a Dask worker, to be lost if that dies.
    work = [joblib.delayed(partial(_quietly, i, task, one))() for i, one in enumerate(calls)]
    backend = joblib.parallel_config(cluster) if cluster else nullcontext()
    jobs = -1 if cluster else jobs if len(calls) > 1 else 1
    try:
        with backend:
            # One at a time, so that a kill costs no finished task.
            yield from joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(work)
    except BrokenProcessPool:
        raise EegwatchError(
            "A worker was killed, perhaps for want of memory. Run it again with fewer --jobs."
        ) from None


def _quietly(
    index: int, task: Callable[..., _Result], arguments: tuple[Any, ...]
) -> tuple[int, _Result]:
    # What is wrong with a file was said when the data set was loaded.
    with warnings.catch_warnings(action="ignore", category=EegwatchWarning):
        return index, task(*arguments)
