"""The conditions that are present, whether or not they have an alarm."""

from typing import NamedTuple

from eegwatch.alarms.status import BLINDING, rank
from eegwatch.events import AlarmKind, Priority

#: The origin of a seizure that was going on before a restart.
EARLIER_RUN = "an earlier run"
#: The origin of a seizure alarm that rests on violent signal, and not on the EEG.
CONVULSION = "a convulsion"


class Cause(NamedTuple):
    text: str
    priority: Priority


class Causes:
    """A kind of condition may have several origins, such as two outputs that have failed."""

    def __init__(self) -> None:
        self._by_kind: dict[AlarmKind, dict[str, Cause]] = {kind: {} for kind in AlarmKind}

    def __contains__(self, kind: AlarmKind) -> bool:
        return bool(self._by_kind[kind])

    @property
    def hide_the_wearer(self) -> bool:
        return any(self._by_kind[kind] for kind in BLINDING)

    def get(self, kind: AlarmKind, origin: str) -> Cause | None:
        return self._by_kind[kind].get(origin)

    def put(self, kind: AlarmKind, origin: str, cause: Cause) -> None:
        self._by_kind[kind][origin] = cause

    def remove(self, kind: AlarmKind, origin: str) -> bool:
        """Remove one origin, and return whether it was present."""
        return self._by_kind[kind].pop(origin, None) is not None

    def take_all(self, kind: AlarmKind) -> dict[str, Cause]:
        """Remove every origin of this kind, and return their causes."""
        taken, self._by_kind[kind] = self._by_kind[kind], {}
        return taken

    def joined(self, kind: AlarmKind) -> Cause:
        """Return the texts of all origins as one, with the highest of their priorities."""
        causes = self._by_kind[kind].values()
        text = "; ".join(dict.fromkeys(cause.text for cause in causes))
        return Cause(text, max((cause.priority for cause in causes), key=rank))
