"""Times and names as a report's reader wants them."""

from datetime import datetime

from eegwatch.events import Escalation
from eegwatch.history.stretch import Episode
from eegwatch.outputs.wording import clock

ESCALATIONS = {
    Escalation.PROLONGED: "a long seizure",
    Escalation.CLUSTER: "one of a cluster",
    Escalation.TAKE_A_BREAK: "told to take a break",
}


def anchor(episode: Episode) -> str:
    """Name the place of an alarm's EEG in the report. Only a recording's alarms lack a key."""
    return episode.key or f"alarm-{episode.id}"


def length(seconds: float) -> str:
    """Format a duration, such as 45 s, 3 min 05 s or 6 h 54 min."""
    minutes, second = divmod(round(seconds), 60)
    if minutes >= 60:
        hours, minute = divmod(round(seconds / 60), 60)
        return f"{hours} h {minute:02} min"
    if 0 < seconds < 1:
        return "under 1 s"
    return f"{minutes} min {second:02} s" if minutes else f"{second} s"


def moment(time: datetime | None, onset: float) -> str:
    """Format the date and time of day if they are known, or else the time from the start."""
    return f"{time:%Y-%m-%d %H:%M:%S}" if time else clock(onset)


def zone(time: datetime) -> str:
    """Format a time's zone, such as UTC+01:00. It is empty if that is not known."""
    offset = f"{time:%z}"
    return offset and f"UTC{offset[:3]}:{offset[3:5]}"
