"""Events that wait for an output: a stalled thread, a broker that is away, a full disk."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import Generic, TypeVar

from eegwatch.events import ClassEvent, Event, QualityEvent, ScoreEvent

_Item = TypeVar("_Item")


def stamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now()).astimezone().isoformat(timespec="milliseconds")


def stamped_json(event: Event) -> str:
    """Encode an event with the present time, as it may be sent or written much later."""
    return json.dumps({**event.to_json(), "time": stamp()})


class Backlog(Generic[_Item]):
    """A bounded queue with an item for each event. When full, it drops the less important half.

    So a loose electrode, which makes events all night, cannot push out a seizure.
    """

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._items: list[tuple[int, _Item]] = []
        self.has_dropped = False

    def __len__(self) -> int:
        return len(self._items)

    def add(self, event: Event, item: _Item) -> None:
        items = self._items
        items.append((_importance(event), item))
        if len(items) > self._limit:
            self.has_dropped = True
            ranked = sorted(range(len(items)), key=lambda index: items[index][0])
            self._items = [items[index] for index in sorted(ranked[len(items) // 2 :])]

    def items(self) -> Iterable[_Item]:
        return (item for _, item in self._items)

    def clear(self) -> None:
        self._items = []


def _importance(event: Event) -> int:
    if isinstance(event, ScoreEvent | ClassEvent):
        return 0
    if isinstance(event, QualityEvent):
        return 1
    kind = getattr(event, "kind", None)
    return 2 if kind is not None and kind.technical else 3
