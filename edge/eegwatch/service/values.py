"""Checks single settings, from flags or from the file. A `ValueError` says what was wanted."""

import math
import re
import shlex
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from eegwatch.events import AlarmKind, Sensitivity
from eegwatch.service.time_zone import is_time_zone
from eegwatch.sources.address import is_url

_Choice = TypeVar("_Choice", bound=str)
_ADJUSTABLE = tuple(kind for kind in AlarmKind if not kind.technical)
_LAST_PIN = 27
_LONGEST_NAME = 60


def text(value: object) -> str:
    return secret(value).strip()


def secret(value: object) -> str:
    """Check text without stripping it, as its outer spaces count."""
    if not isinstance(value, str) or not value.strip() or "\0" in value:
        raise ValueError("text in quotes, and not empty")
    return value


def path(value: object) -> Path:
    try:
        return Path(text(value)).expanduser()
    except RuntimeError:
        raise ValueError("a path whose ~ names a home folder") from None


def source(value: object) -> Path | str:
    return text(value) if is_url(text(value)) else path(value)


def urls(value: object) -> tuple[str, ...]:
    """Accept one address or a list. Text is not split at commas, as an address may hold one."""
    try:
        return tuple(map(text, value if isinstance(value, list | tuple) else [value]))
    except ValueError:
        raise ValueError("an address in quotes, or a list of them") from None


def page_url(value: object) -> str:
    if not (isinstance(value, str) and re.fullmatch(r"https?://[^\s?#]+", value.strip())):
        raise ValueError('an address without a token, such as "http://bedroom.local:8080/"')
    return value.strip()


def name(value: object) -> str:
    if len(found := " ".join(text(value).split())) > _LONGEST_NAME:
        raise ValueError(f"a name of up to {_LONGEST_NAME} characters")
    return found


def time_zone(value: object) -> str:
    if not (isinstance(value, str) and is_time_zone(value.strip())):
        raise ValueError('a time zone that this computer knows, such as "Europe/Oslo"')
    return value.strip()


def unit(value: object) -> str:
    if isinstance(value, str) and value.strip() in ("uV", "mV", "V"):
        return value.strip()
    with suppress(ValueError):
        if 0 < float(str(value)) < math.inf:
            return str(value).strip()
    raise ValueError('the microvolts of one count, above 0, or "uV", "mV" or "V"')


def flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("true or false, without quotes")
    return value


def number(low: float, high: float = math.inf) -> Callable[[object], float]:
    def check(value: object) -> float:
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if is_number and low <= (found := float(str(value))) <= high and math.isfinite(found):
            return found
        unquoted = ", without quotes" if isinstance(value, str) else ""
        raise ValueError(f"a number {_span(low, high)}{unquoted}")

    return check


def count(low: int, high: float = math.inf) -> Callable[[object], int]:
    def check(value: object) -> int:
        if type(value) is not int or not low <= value <= high:
            raise ValueError(f"a whole number {_span(low, high)}")
        return value

    return check


def _span(low: float, high: float) -> str:
    return f"from {low:.10g} to {high:.10g}" if high < math.inf else f"of at least {low:g}"


def one_of(choices: Iterable[_Choice]) -> Callable[[object], _Choice]:
    options = {str(choice): choice for choice in choices}

    def check(value: object) -> _Choice:
        if isinstance(value, str) and (name := value.strip().lower()) in options:
            return options[name]
        raise ValueError(f"one of {', '.join(options)}")

    return check


def names(value: object) -> tuple[str, ...]:
    items = value.split(",") if isinstance(value, str) else value
    if isinstance(items, list) and items and all(isinstance(n, str) and n.strip() for n in items):
        return tuple(name.strip() for name in items)
    raise ValueError('a list of names, such as ["C3", "C4"]')


def pin(value: object) -> int | None:
    if value is False:
        return None
    if type(value) is not int or not 0 <= value <= _LAST_PIN:
        raise ValueError(f"a BCM pin number from 0 to {_LAST_PIN}, or false if it is not fitted")
    return value


def command(value: object) -> tuple[str, ...]:
    """Accept a list of words, or split one text as a shell would, with nothing expanded."""
    try:
        words = shlex.split(value) if isinstance(value, str) else value
    except ValueError:
        raise ValueError("a command whose quotes are closed") from None
    is_list = isinstance(words, list) and all(isinstance(w, str) and "\0" not in w for w in words)
    if not (isinstance(words, list) and is_list and words and words[0]):
        raise ValueError('a program and its arguments, such as ["/usr/local/bin/page", "Sam"]')
    return tuple(words)


def address(value: object) -> tuple[str, int]:
    match = re.fullmatch(r"(?:(\[.+\]|[^:\s/]*):)?(\d{1,5})", str(value).strip())
    if match is None or int(match[2]) > 65535:
        raise ValueError("PORT or HOST:PORT, such as 8080 or 0.0.0.0:8080")
    return (match[1] or "127.0.0.1").strip("[]"), int(match[2])


def sensitivity(value: object) -> dict[AlarmKind, Sensitivity]:
    """Parse one level for every alarm, or a comma-separated list of KIND=LEVEL."""
    levels = {}
    try:
        for part in text(value).split(","):
            kind, _, level = part.rpartition("=")
            kinds = [one_of(_ADJUSTABLE)(kind.replace("-", "_"))] if kind else _ADJUSTABLE
            levels.update(dict.fromkeys(kinds, one_of(Sensitivity)(level)))
    except ValueError:
        raise ValueError(
            f"one of {', '.join(Sensitivity)}, or KIND=LEVEL for {', '.join(_ADJUSTABLE)}"
        ) from None
    return levels
