"""False alarms and seizures before and after Learn, on seven short nights with a recurring pattern.

Run it from the project's folder: python -m benchmarks.false_alarms
Each night is one child's own EEG from after their seizures, looped, with one of their real seizures
and two bursts of a made-up rhythm on the left side, as from rocking. The real monitor records it,
its alarms are marked, and `eegwatch learn` runs. Three more nights with other seizures test it.

It shows that the loop works, and is no measure of accuracy: the false pattern is synthetic, and the
shipped model has learnt from these children.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from eegwatch import detect
from eegwatch.events import AlarmKind, Verdict
from eegwatch.history.sensitivity import try_sensitivities
from eegwatch.recordings import open_recording
from eegwatch.samples import RATE, Floats, Montage, SampleBlock, to_microvolts
from eegwatch.sources.file import FileSource
from eegwatch.storage import DiaryEntry, list_runs
from eegwatch.storage.kept import kept_model
from eegwatch.storage.store import Store
from eegwatch_host.datasets import read_labels

CHANNELS = ("F7", "F8", "T7", "T8", "C3", "C4")
NIGHTS, TEST_NIGHTS = 7, 3
# Seconds.
NIGHT, BURSTS, BURST, SEIZURE_AT, LONGEST_SEIZURE = 780, (200, 360), 25, 560, 90
LEFT = np.array([1, 0.1, 0.9, 0.1, 0.6, 0.1])[:, None]


def read(path: Path) -> Floats:
    blocks = filter(None, FileSource(open_recording(path), Montage(CHANNELS)).blocks())
    signal = to_microvolts(SampleBlock.join(list(blocks)).counts)
    return signal - signal.mean(axis=1, keepdims=True)


def make_night(pieces: list[Floats], seizure: Floats, seed: int) -> Floats:
    random, parts = np.random.default_rng(seed), []
    while sum(part.shape[1] for part in parts) < NIGHT * RATE:
        parts.append(pieces[random.integers(len(pieces))])
    night = np.concatenate(parts, axis=1)[:, : NIGHT * RATE]
    t, size = np.arange(BURST * RATE) / RATE, night.std()
    for onset in BURSTS:
        hertz = random.uniform(4.5, 5.5)
        wave = sum(np.sin(2 * np.pi * hertz * k * t) / k for k in (1, 2, 3))
        night[:, onset * RATE :][:, : len(t)] += random.uniform(3, 4) * size * LEFT * wave
    night[:, SEIZURE_AT * RATE :][:, : seizure.shape[1]] = seizure
    return night


def is_real(t: float) -> bool:
    return SEIZURE_AT <= t <= SEIZURE_AT + LONGEST_SEIZURE + 30


def count(nights: list[Floats], model: Path | None) -> tuple[int, int]:
    """Return the seizures found and the false alarms."""
    found = false = 0
    for night in nights:
        events = [e.to_json() for e in detect(night, rate=RATE, channels=CHANNELS, model=model)]
        alarms = [e for e in events if e["event"] == "alarm" and e["state"] == "on"]
        onsets = [alarm["t"] for alarm in alarms if alarm["kind"] == AlarmKind.SEIZURE]
        found += any(map(is_real, onsets))
        false += sum(not is_real(t) for t in onsets)
    return found, false


def eegwatch(*arguments: object) -> str:
    command = [sys.executable, "-m", "eegwatch", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def record_and_mark(folder: Path, night: Floats, seizure_seconds: float, days_ago: int) -> None:
    file = folder.with_suffix(".npy")
    np.save(file, night)
    options = ("--rate", RATE, "--unit", "uV", "--channels", ",".join(CHANNELS))
    eegwatch("run", file, *options, "--record", folder)
    name, store = list_runs(folder)[-1].name, Store(folder)
    # Played at speed, the nights would all lie in the same hour, and share their diary entries.
    for log in folder.glob(f"{name}.*.jsonl"):
        text = re.sub(
            r'(?<="time": ")[\d-]{10}',
            lambda day: str(date.fromisoformat(day[0]) - timedelta(days_ago)),
            log.read_text(),
        )
        log.write_text(text)
    store.shift_run(name, -86400 * days_ago)
    run = list_runs(folder)[-1]
    alarms = store.alarms(kinds=[AlarmKind.SEIZURE], run=run.name)
    for alarm in alarms:
        store.mark(alarm.key, Verdict.REAL if is_real(alarm.t) else Verdict.FALSE)
    if not any(is_real(alarm.t) for alarm in alarms):
        began = run.started + timedelta(seconds=SEIZURE_AT)
        store.add_entry(DiaryEntry(began, True, seizure_seconds))


def try_person(data: Path, person: str, folder: Path) -> None:
    pieces = [read(path) for path in sorted(data.glob(f"chbmit_worn_after/sub-{person}_*.edf"))]
    seizures = [
        read(path)[:, : round(min(read_labels(path)[0].duration, LONGEST_SEIZURE) * RATE)]
        for path in sorted(data.glob(f"chbmit_worn/sub-{person}_*.edf"))[: NIGHTS + TEST_NIGHTS]
    ]
    if not pieces or len(seizures) < NIGHTS + TEST_NIGHTS:
        sys.exit(f"{data} holds too few seizures of {person}, or nothing from after them.")
    nights = [make_night(pieces, seizure, seed) for seed, seizure in enumerate(seizures)]
    for number in range(NIGHTS):
        record_and_mark(folder, nights[number], seizures[number].shape[1] / RATE, NIGHTS - number)
    trial = try_sensitivities(folder, list_runs(folder)[0].model_sha256 or "")
    print(f"{person}, {NIGHTS} nights of {NIGHT // 60} min with a seizure each")
    for level, counts in trial["levels"].items():
        print(f"  at {level}: {counts['real']} found, {counts['false'] + counts['new']} false")
    lesson = json.loads(eegwatch("learn", folder, "--json").splitlines()[-1])
    print(f"  Learn: {lesson['words']}")
    models = {"shipped": None}
    if lesson["model"]:
        models["personal"] = kept_model(folder, lesson["model"])
    for name, model in models.items():
        found, false = count(nights[NIGHTS:], model)
        print(f"  {TEST_NIGHTS} further nights, {name}: {found} found, {false} false", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("people", nargs="*", default=["chb01"])
    data = Path(os.environ.get("EEGWATCH_DATA", "../shared"), "eeg")
    for person in parser.parse_args().people:
        with tempfile.TemporaryDirectory() as scratch:
            try_person(data, person, Path(scratch, "nights"))


if __name__ == "__main__":
    main()
