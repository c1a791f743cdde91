"""Reads from a channel's name its electrode, its side and its place on the head."""

from eegwatch.channels.labels import (
    Kind,
    electrode,
    find_channel,
    is_placed,
    kind_of,
    settle_kinds,
    wire_numbers,
)

__all__ = [
    "Kind",
    "electrode",
    "find_channel",
    "is_placed",
    "kind_of",
    "settle_kinds",
    "wire_numbers",
]
