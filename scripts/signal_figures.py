"""Measure the judgements of a fallen cap and of a possible convulsion on real EEG.

    python scripts/signal_figures.py ../shared/eeg [FOLDER...]

No model is involved: a third of the channels count as enough.
"""

import sys
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from eegwatch.core.rows import Step
from eegwatch.core.signal.cleaning import Cleaner
from eegwatch.core.signal.contact import Contact
from eegwatch.core.signal.coverage import Coverage
from eegwatch.core.signal.windows import Windows, enough
from eegwatch.events import ConditionEvent, ConvulsionEvent, Event, Phase, Profile, Quality
from eegwatch.features.extraction import Extraction
from eegwatch.recordings import open_recording
from eegwatch.samples import RATE, Floats, Montage, SampleBlock, to_counts, to_microvolts
from eegwatch.sources.file import FileSource, choose_montage

#: Every folder of EDF files with true amplitudes, each signal once.
FOLDERS = (
    "headset awake tasks eye_state blinks false_alarms seizure siena chbmit_worn chbmit_worn_after "
    "chbmit_lead_in sleep_onset wake_and_deep_sleep dreams daytime"
)
_EXTRACTION = Extraction(("samples",), window=4.0, hop=1.0, band=(0.5, 40.0))
_RAIL = 187_500.0
_JOLT_EVERY, _TRIAL_AT, _TRIAL_SECONDS = 60, 30, 30  # seconds


class _Counted:
    """Stands in for `Contact.revise`, and counts the verdicts that it changes."""

    def __init__(self, contact: Contact, tally: Counter[str], name: str) -> None:
        self._revise, self._tally, self._name = contact.revise, tally, name

    def __call__(self, verdicts: list[Quality], rms: Sequence[float], slopes: Floats) -> None:
        before = verdicts.count(Quality.GOOD)
        self._revise(verdicts, rms, slopes)
        self._tally[f"{self._name}: good ticks"] += before
        self._tally[f"{self._name}: refused ticks"] += before - verdicts.count(Quality.GOOD)


def judged(
    signal: Floats, montage: Montage, revise: Callable[[Contact], object] | None = None
) -> Iterator[Event]:
    cleaner, windows = Cleaner(montage, _EXTRACTION), Windows(montage, _EXTRACTION)
    if revise is not None:
        vars(cleaner.contact)["revise"] = revise(cleaner.contact)
    coverage = Coverage(montage, enough, np.zeros(len(montage.channels), bool))
    for tick in cleaner.process(SampleBlock.intact(0, to_counts(signal))):
        windows.push(tick)
        step = Step(tick, Phase.WATCHING, tuple(windows.quality), windows.usable, None)
        yield from coverage.update(step)


def alarms(events: Sequence[Event]) -> int:
    return sum(isinstance(event, ConditionEvent) and event.active for event in events)


def convulsions(events: Sequence[Event]) -> int:
    return sum(isinstance(event, ConvulsionEvent) for event in events)


def measure_refusals(signal: Floats, montage: Montage, tally: Counter[str]) -> None:
    """Count what the judgement refuses of real EEG, as it is and with a jolt every minute."""
    jolted = signal.copy()
    for second in range(_JOLT_EVERY // 2, signal.shape[1] // RATE, _JOLT_EVERY):
        jolted[:, second * RATE : (second + 2) * RATE] = _RAIL
        tally["jolts"] += 1
    for name, version in (("as recorded", signal), ("jolted", jolted)):
        refused = tally[f"{name}: refused ticks"]
        events = list(judged(version, montage, lambda c, name=name: _Counted(c, tally, name)))  # type: ignore[misc]
        tally[f"{name}: convulsions"] += convulsions(events)
        if tally[f"{name}: refused ticks"] > refused:
            without = list(judged(version, montage, lambda _: lambda *_: None))
            tally[f"{name}: more alarms"] += alarms(events) - alarms(without)


def measure_trials(signal: Floats, montage: Montage, tally: Counter[str], seed: int) -> bool:
    """Let the cap fall, be pulled off or be shaken, if this recording is long enough."""
    begin, length = _TRIAL_AT * RATE, (_TRIAL_AT + _TRIAL_SECONDS) * RATE
    if signal.shape[1] < length:
        return False
    random, t = np.random.default_rng(seed), np.arange(length - begin) / RATE
    white = random.normal(size=(len(signal), len(t)))
    hertz = np.maximum(np.fft.rfftfreq(len(t), 1 / RATE), 0.5)
    pink = np.fft.irfft(np.fft.rfft(white) / np.sqrt(hertz), len(t))
    pink *= 4 / pink.std()
    real = signal[:, begin:length]
    shaken = real + 200 * white + 20_000 * np.sin(np.pi * np.minimum(t % 3 / 0.3, 1))
    pulled_for = random.uniform(2, 20)
    trials = {
        "fallen cap noticed": (np.where(t < 2, _RAIL, pink), alarms),
        "jolts taken for a convulsion": (shaken, convulsions),
        "jerks taken for a convulsion": (real + 5000 * np.sin(2 * np.pi * 3 * t), convulsions),
        "pulling off taken for a convulsion": (np.where(t < pulled_for, shaken, pink), convulsions),
    }
    tally["trials"] += 1
    for name, (tail, count) in trials.items():
        found = count(list(judged(np.concatenate([signal[:, :begin], tail], axis=1), montage)))
        tally[name] += bool(found)
        if found and name.startswith("pulling"):
            tally["of those, pulled for under 14 s"] += pulled_for < 14
    return True


def main(data: Path, folders: Sequence[str]) -> None:
    warnings.simplefilter("ignore")
    total: Counter[str] = Counter()
    tried: set[str] = set()
    for folder in folders or FOLDERS.split():
        tally: Counter[str] = Counter()
        for seed, path in enumerate(sorted((data / folder).glob("*.edf"))):
            recording = open_recording(path)
            montage = choose_montage(recording, None, None, Profile.BEDSIDE)
            blocks = [block for block in FileSource(recording, montage).blocks() if block]
            signal = to_microvolts(SampleBlock.join(blocks).counts)
            tally.update(recordings=1, seconds=signal.shape[1] // RATE)
            measure_refusals(signal, montage, tally)
            if (person := path.name.partition("_")[0]) not in tried and measure_trials(
                signal, montage, tally, seed
            ):
                tried.add(person)
        print(folder, dict(tally), flush=True)
        total.update(tally)
    print("all", dict(total))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
