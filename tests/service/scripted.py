"""A core and a source that do as they are told, for trying what lies around them."""

import itertools
import os
import time
from types import SimpleNamespace as Stub

import numpy as np

from eegwatch.cli.run import run
from eegwatch.events import AlarmKind, ConditionEvent, Phase, PhaseEvent, Profile, ScoreEvent
from eegwatch.samples import RATE, TICK, Montage, SampleBlock
from eegwatch.service import loop
from tests.service.processes import PATIENT


def use_script(spans, assign=setattr):
    """Each span is (kind, from, to) in seconds. The kind "crash" makes the core raise, and "high"
    makes the score so.
    """
    assign(loop, "make_monitor", lambda montage, settings: ScriptedCore(spans))


def run_scripted(spans, arguments, stdout):
    """The body of a child process: `eegwatch run` with its output in a file."""
    os.dup2(os.open(stdout, os.O_WRONLY | os.O_CREAT), 1)
    exec(PATIENT)
    use_script(spans)
    run.main(list(map(str, arguments)))


class ScriptedCore:
    model = Stub(recipe=Stub(alarm=Stub(profile=Profile.BEDSIDE)))

    def __init__(self, spans):
        self._spans = spans

    def process(self, block):
        events = []
        for tick in range(block.start // TICK + 1, block.stop // TICK + 1):
            t = tick / 2
            events += [PhaseEvent(t, Phase.WATCHING)] if tick == 1 else []
            high = any(kind == "high" and begin <= t < end for kind, begin, end in self._spans)
            events.append(ScoreEvent(t, AlarmKind.SEIZURE, 0.9 if high else 0.25))
            for kind, begin, end in self._spans:
                if kind == "crash" and t == begin:
                    raise ZeroDivisionError("division by zero")
                if kind != "high" and t in (begin, end):
                    events.append(ConditionEvent(t, AlarmKind(kind), t == begin))
        return events

    def view(self):
        return None


class Zeros:
    """`seconds` of signal in blocks of `step` samples. A live one then idles for ever."""

    montage = Montage(("C3",))
    description = "zeros"
    problem = None
    closed = False

    def __init__(self, seconds, step=TICK, live=False):
        self.live = live
        self.taken = 0
        self._samples, self._step = round(seconds * RATE), step

    def blocks(self):
        for start in range(0, self._samples, self._step):
            self.taken = min(start + self._step, self._samples)
            yield SampleBlock.intact(start, np.zeros((1, self.taken - start), np.int32))
        for _ in itertools.repeat(None) if self.live else ():
            time.sleep(0.01)
            yield None

    def close(self):
        self.closed = True
