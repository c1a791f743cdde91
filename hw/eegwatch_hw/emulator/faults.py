"""The faults that the emulator can show, and how they are written."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from eegwatch.errors import InputError
from eegwatch.samples import RATE

SYNTAX = "KIND[:CHANNEL][=AMOUNT][@START[+SECONDS]]"

_NUMBER = r"\d+(?:\.\d*)?|\.\d+"
_PATTERN = re.compile(
    rf"(?P<kind>[\w-]+)(?::(?P<channel>[^=@]+))?(?:=(?P<amount>[-+]?(?:{_NUMBER})))?"
    rf"(?:@(?P<start>{_NUMBER})(?:\+(?P<seconds>{_NUMBER}))?)?"
)


@dataclass(frozen=True)
class FaultKind:
    effect: str
    amount: float | None = None  # the default, if it takes one
    limits: tuple[float, float] = (0, math.inf)
    channel: bool = False  # whether it can be aimed at one input
    span: tuple[float, float] = (0, math.inf)  # start and seconds, if the fault gives neither
    #: A host times an outage by its own clock, so one passes in real time at any speed.
    outage: bool = False


_SHARE = (0, 1)
_BRIEFLY = (5, 4)
KINDS = {
    "drop-bytes": FaultKind("a share of the frames lose one byte", 0.01, _SHARE),
    "flip-bytes": FaultKind("a share of the frames have one bit flipped", 0.01, _SHARE),
    "lose-frames": FaultKind("a share of the frames never arrive", 0.01, _SHARE),
    "lumps": FaultKind("bytes arrive in lumps, so many seconds apart", 0.5, (1 / RATE, 60)),
    "stall": FaultKind("the link freezes, then everything arrives", span=_BRIEFLY, outage=True),
    "silence": FaultKind("nothing gets through, either way", span=_BRIEFLY, outage=True),
    "garbage": FaultKind("random bytes arrive instead of frames", span=_BRIEFLY, outage=True),
    "unplug": FaultKind("the port vanishes; the board runs on", span=_BRIEFLY, outage=True),
    "reset": FaultKind("the board restarts and waits for the host", span=(5, 0.5), outage=True),
    "board-off": FaultKind("the Cyton, or a native board's ADC, has no power", outage=True),
    "clock": FaultKind("the sample rate is off by so many percent", 4, (-90, 900)),
    "mains": FaultKind("50 Hz hum of so many µV", 500, channel=True),
    "mains60": FaultKind("60 Hz hum of so many µV", 500, channel=True),
    "lead-off": FaultKind("the electrode is off, and drifts to the rail", channel=True),
    "rails": FaultKind("the amplifier is stuck at its negative rail", channel=True),
    "noisy": FaultKind("the amplifier adds noise of so many µV rms", 50, channel=True),
    "dead": FaultKind("the amplifier reads zero", channel=True),
    "gain": FaultKind(
        "the true gain is so many times the stated one", 0.5, (0, 1000), channel=True
    ),
    "offset": FaultKind("the amplifier adds so many µV", 1000, (-(10**6), 10**6), channel=True),
    "crosstalk": FaultKind(
        "it picks up its neighbour, at so many dB", -30, (-200, 0), channel=True
    ),
    "impedance": FaultKind("the electrode has so many kΩ, and not 5", 50, (0, 10**5), channel=True),
    "distortion": FaultKind(
        "so many percent of third harmonic at 200 mV", 2, (0, 10), channel=True
    ),
    "low-pass": FaultKind(
        "a generator's tone falls off above so many Hz", 30, (1, 10**6), channel=True
    ),
    "high-pass": FaultKind(
        "a generator's tone falls off below so many Hz", 1, (0, 100), channel=True
    ),
    "cmrr": FaultKind(
        "common mode is rejected by so many dB, and not 120", 60, (0, 200), channel=True
    ),
    "battery": FaultKind("a native board's battery starts with so many percent", 30, (0, 100)),
    "drain": FaultKind("that battery loses so many percent an hour", 10, (0, 10**5)),
}


@dataclass(frozen=True)
class Fault:
    """Made by `parse_fault`. Times are seconds of signal."""

    kind: str
    channel: str | None  # a name, or a number from 1; None for every input
    amount: float
    start: float
    seconds: float

    @property
    def edges(self) -> tuple[float, float]:
        """Its first sample, and the first after it."""
        end = (self.start + self.seconds) * RATE
        return round(self.start * RATE), end if math.isinf(end) else round(end)

    def rows(self, inputs: Sequence[str]) -> slice:
        """Return the inputs that the fault affects."""
        if self.channel is None:
            return slice(None)
        for row, name in enumerate(inputs):
            if self.channel.casefold() in (name.casefold(), str(row + 1)):
                return slice(row, row + 1)
        raise InputError(
            f"The {self.kind} fault is aimed at {self.channel}, but the inputs are "
            f"{', '.join(inputs)} (or 1 to {len(inputs)})."
        )


def parse_fault(text: str) -> Fault:
    """Parse a fault, such as `unplug@20+5`, `dead:C3` or `lose-frames=0.05@10`."""
    match = _PATTERN.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text!r} is no fault. Write {SYNTAX}, such as lead-off:C3@20+5.")
    name = match["kind"].lower().replace("_", "-")
    kind = KINDS.get(name)
    if kind is None:
        raise InputError(f"There is no fault {match['kind']!r}, only {', '.join(KINDS)}.")
    if match["channel"] and not kind.channel:
        raise InputError(f"The {name} fault takes no channel.")
    if match["amount"] and kind.amount is None:
        raise InputError(f"The {name} fault takes no amount. For a time, write {name}@20+5.")
    amount = float(match["amount"] or kind.amount or 0)
    low, high = kind.limits
    if not (low <= amount <= high and math.isfinite(amount)):
        raise InputError(f"The amount of {name} must lie between {low:g} and {high:g}.")
    start, seconds = kind.span
    if match["start"]:
        # A reset ends by itself; any other fault lasts until it is told to stop.
        endless = seconds if name == "reset" else math.inf
        start, seconds = float(match["start"]), float(match["seconds"] or endless)
    if math.isinf(start * RATE):
        raise InputError(f"The {name} fault would never start.")
    return Fault(name, match["channel"], amount, start, seconds)


def describe_kinds() -> list[str]:
    """Return a line of help for each kind of fault, with its defaults."""
    lines = []
    for name, kind in KINDS.items():
        usage = f"{name}[:CHANNEL]" if kind.channel else name
        usage += "" if kind.amount is None else f"={kind.amount:g}"
        usage += "@{:g}+{:g}".format(*kind.span) if kind.span[0] else ""
        lines.append(f"{usage:<25}{kind.effect}")
    return lines
