"""Which side of the head a channel is on."""

import re

from eegwatch.channels.labels import electrode, is_placed

_NUMBER = re.compile(r"\d+")


def side(channel: str) -> int:
    """Return -1 for the left, where numbers are odd; 1 for the right; 0 for the midline or unknown.

    A pair is on the side of its first numbered electrode. A wire's number, as in E7, tells no side.
    """
    number = _NUMBER.search(electrode(channel))
    if number is None or not is_placed(channel):
        return 0
    return -1 if int(number[0]) % 2 else 1
