"""Made-up runs: their events, and record folders that hold them."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np

from eegwatch.alarms.status import Status
from eegwatch.events import (
    AlarmEvent,
    AlarmKind,
    AlarmState,
    ConditionEvent,
    Phase,
    PhaseEvent,
    Priority,
    Profile,
    ScoreEvent,
    StartEvent,
    SummaryEvent,
)
from eegwatch.history.log_reader import read_events
from eegwatch.history.stretch import Origin
from eegwatch.outputs.base import Update
from eegwatch.samples import RATE, Montage, SampleBlock, to_counts
from eegwatch.storage import list_runs
from eegwatch.storage.recorder import Recorder

EVENING = datetime(2026, 3, 1, 22, 0, tzinfo=UTC)
ONE_CHANNEL = Montage(("C3",))


def watched(seconds, unscored=(), clean=True):
    """A run that starts for 4 s and then scores each second, apart from the (from, to) spans."""
    scores = [
        ScoreEvent(t, AlarmKind.SEIZURE, 0.1)
        for t in range(4, seconds + 1)
        if not any(begin <= t < end for begin, end in unscored)
    ]
    start = StartEvent(0, Profile.BEDSIDE, ("C3",), None)
    summary = [SummaryEvent(seconds, seconds * RATE, 0)] if clean else []
    return [start, PhaseEvent(4, Phase.WATCHING), *scores, *summary]


def alarm(id, t, until=None, kind=AlarmKind.SEIZURE, cause="", answered=None):
    events = [AlarmEvent(t, kind, AlarmState.ON, Priority.HIGH, id, cause)]
    if answered is not None:
        events.append(AlarmEvent(answered, kind, AlarmState.ACKNOWLEDGED, Priority.HIGH, id, cause))
    return events if until is None else [*events, ConditionEvent(until, kind, active=False)]


def time_of(entry):
    return entry.get("t", entry.get("seconds", 0))


def stamp(entry, started, late=0):
    return entry | {"time": (started + timedelta(seconds=time_of(entry) + late)).isoformat()}


def stretch_of(events, started=EVENING, late=lambda entry: 0, removed=()):
    """`late` says by how much the clock is ahead of the signal at each entry."""
    entries = sorted((event.to_json() for event in events), key=time_of)
    stamped = [stamp(entry, started, late(entry)) for entry in entries]
    return read_events(Origin("run", started, Profile.BEDSIDE, ONE_CHANNEL, None), stamped, removed)


def noise(seconds, channels=1):
    return np.random.default_rng(0).normal(0, 20, (channels, seconds * RATE))


def record(folder, events, microvolts, started=EVENING, montage=ONE_CHANNEL):
    """Write a run with the real recorder, then date its logs as if it had run in real time."""
    about = {"model": None, "baseline": None, "sensitivity": {}}
    recorder = Recorder(folder, 8000, montage, Profile.BEDSIDE, about)
    recorder.open(None)
    events = tuple(sorted(events, key=lambda event: time_of(event.to_json())))
    block = SampleBlock.intact(0, to_counts(microvolts))
    recorder.deliver(Update(Status(0, Profile.BEDSIDE, montage), events, block))
    recorder.close()
    for log in folder.glob(f"{list_runs(folder)[-1].name}.*.jsonl"):
        entries = map(json.loads, log.read_text().splitlines())
        log.write_text("".join(f"{json.dumps(stamp(entry, started))}\n" for entry in entries))
    return list_runs(folder)[-1]
