"""Timing that holds up on a shared machine: processor time, rivals in turns, and medians."""

import statistics
import time
from collections.abc import Callable, Mapping

Job = Callable[[], object]


def race(jobs: Mapping[str, Job], rounds: int = 7, turn: float = 0.1) -> dict[str, float]:
    """Return the median processor seconds of one call of each job.

    The jobs take turns of at least `turn` seconds, so a slow spell of the machine hits them alike.
    """
    for job in jobs.values():
        job()  # so that imports and filling caches are not timed
    turns = [
        {name: _seconds_a_call(job, turn) for name, job in jobs.items()} for _ in range(rounds)
    ]
    return {name: statistics.median(times[name] for times in turns) for name in jobs}


def report(title: str, seconds: Mapping[str, float], per: int = 1) -> None:
    """Print the time of each job, for one of its `per` like parts, and its ratio to the first."""
    print(title)
    first = next(iter(seconds.values()))
    for name, taken in seconds.items():
        print(f"  {name:<24}{taken / per * 1e3:10.3f} ms{taken / first:9.2f} x")


def _seconds_a_call(job: Job, turn: float) -> float:
    start, calls = time.process_time(), 0
    while (taken := time.process_time() - start) < turn:
        job()
        calls += 1
    return taken / calls
