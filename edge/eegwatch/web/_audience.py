"""Judges the page's part in a test alarm, from the clients that poll the state while it sounds."""

import math

from eegwatch.errors import EegwatchError

# Seconds from the test's start. An open page polls about three times a second.
_SETTLED = 1.0  # the tap that began the test may also have allowed sound, which takes a moment
_LEAST_WAIT, _LONGEST_WAIT = 2.5, 6.0


class Audience:
    """Remembers when each kind of client last polled, on the monotonic clock."""

    def __init__(self) -> None:
        self._test_began = -math.inf
        self._asked_at: dict[bool | None, float] = {}

    def begin_test(self, now: float) -> None:
        self._test_began = now

    def add(self, can_sound: bool | None, now: float) -> None:
        """Note a poll. `can_sound` is None for a program, such as a remote unit."""
        self._asked_at[can_sound] = now

    def confirm_test(self, now: float) -> str | None:
        """Return the result in words, or None while it is too early. Raise if a page is silent."""
        since = self._test_began + _SETTLED
        came = {who for who, time in list(self._asked_at.items()) if time >= since}
        if now - self._test_began < (_LEAST_WAIT if came else _LONGEST_WAIT):
            return None
        if False in came:
            raise EegwatchError("an open page has its sound off; tap that page once")
        if True in came:
            return "an open page sounded"
        return "a remote unit or other program got it" if came else "no page is open to sound"
