"""`--cluster` on a real Dask scheduler and workers, all on loopback."""

import os
import signal
import subprocess
import sys

import pytest

from eegwatch.errors import EegwatchError
from eegwatch_host import evaluate
from eegwatch_host.parallel.processes import as_finished
from tests.learning.data import write_people
from tests.support import need_module

#: It notes each recording that it begins. One dies in its second, and the other waits for that.
WORKER = """
import asyncio, os, pathlib, signal, sys, time
from distributed import Worker
from eegwatch_host.learning.playback import Playback

address, log, fate = sys.argv[1:]
blocks, begun, died = Playback.blocks, [], pathlib.Path(log).with_name("died")

def noted(playback):
    begun.append(playback.person)
    with open(log, "a") as file:
        print(playback.person, file=file)
    if fate == "dies" and len(begun) == 2:
        died.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    while fate == "lives" and not died.exists():
        time.sleep(0.02)
    return blocks(playback)

async def work():
    async with Worker(
        address, host="127.0.0.1", nthreads=1, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as worker:
        await worker.finished()

Playback.blocks = noted
asyncio.run(work())
"""


@pytest.fixture
def cluster(tmp_path):
    """The scheduler, and two workers by their fate."""
    distributed = need_module("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    with distributed.LocalCluster(
        n_workers=0, scheduler_kwargs={"dashboard": False}, **loopback
    ) as local:
        address = local.scheduler_address
        workers = {
            fate: subprocess.Popen([sys.executable, "-c", WORKER, address, tmp_path / fate, fate])
            for fate in ("dies", "lives")
        }
        try:
            local.wait_for_workers(2)
            yield local.scheduler, workers
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def test_the_figures_are_the_local_ones_though_a_worker_is_killed(cluster, tmp_path, monkeypatch):
    scheduler, workers = cluster
    address = scheduler.address
    write_people(tmp_path / "data", 8, ("bckg", "sz"))
    monkeypatch.chdir(tmp_path)  # the workers are elsewhere
    found, expected = (
        evaluate("data", profile="bedside", cluster=where).to_json() for where in (address, None)
    )
    assert workers["dies"].wait() == -signal.SIGKILL
    died_in = (tmp_path / "dies").read_text().split()[-1]
    assert died_in in (tmp_path / "lives").read_text().split()
    assert found["provenance"].pop("command") != expected["provenance"].pop("command")
    assert found == expected

    # A lone worker gets the work too, and a task that Dask gives up is an error and no hang.
    from eegwatch_host.parallel.cluster import connected

    with connected(address) as backend:
        assert dict(as_finished(os.getpid, [()], 1, backend)) == {0: workers["lives"].pid}
        scheduler.allowed_failures = 0
        with pytest.raises(EegwatchError, match="gave up a recording"):
            dict(as_finished(os._exit, [(1,)], 1, backend))
