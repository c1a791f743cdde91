"""Runs independent calls of one function through joblib, on local processes or on a cluster."""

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
    """Return `task`'s result for each tuple of arguments, in order. `jobs=-1` uses every core."""
    results = as_finished(task, calls, jobs)
    done = dict(tqdm(results, what, len(calls), leave=False, disable=None))
    return [done[index] for index in range(len(calls))]


def as_finished(
    task: Callable[..., _Result], calls: Sequence[tuple[Any, ...]], jobs: int, cluster: Any = None
) -> Iterator[tuple[int, _Result]]:
    """Yield each result with its call's index. `cluster` is a back end from `cluster.connected`."""
    # Bind the arguments here. joblib would scatter them to a Dask worker, and lose them with it.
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
    # Each file's warnings were shown when the data set was loaded.
    with warnings.catch_warnings(action="ignore", category=EegwatchWarning):
        return index, task(*arguments)
