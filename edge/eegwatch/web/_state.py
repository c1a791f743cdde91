"""The monitor's status as JSON. Times are relative, as the Pi's and the phone's clocks differ."""

import time
from dataclasses import asdict, replace

from eegwatch.alarms.status import Alarm, Status
from eegwatch.channels import electrode
from eegwatch.events import Profile, Quality
from eegwatch.outputs import wording
from eegwatch.outputs.backlog import stamp
from eegwatch.outputs.sound.patterns import RHYTHMS
from eegwatch.outputs.sound.sounds import sound_of
from eegwatch.web._head import place
from eegwatch.web._live import Snapshot


def describe_state(snapshot: Snapshot) -> dict[str, object]:
    now = time.monotonic()
    status = snapshot.status
    muted_until = status.muted_until
    sounding = replace(status, muted_until=None).sounding  # a page has a mute of its own
    return {
        "state": status.state,
        "age": round(max(now - snapshot.received_at, 0), 2),
        "t": status.t,
        "profile": status.profile,
        "phase": status.phase,
        "halted": status.halted,
        "sound": None if sounding is None else sounding.priority,
        "alarms": [_describe_alarm(alarm, now) for alarm in status.alarms],
        "muted_for": None if muted_until is None else round(max(muted_until - now, 0), 1),
        "scores": dict(status.scores),
        "inputs": _describe_inputs(status),
        "sound_name": sounding and sound_of(sounding),
        "rhythm": sounding and RHYTHMS[sound_of(sounding)],
        "watching": status.watching,
        "standby": status.standby,
        "reduced_cover": status.reduced_cover,
        "break_advised": status.break_advised,
        "remarks": wording.remarks(status),
        "test": {
            "results": [
                {"output": result.output, "ok": result.ok, "detail": result.detail}
                for result in status.test_results
            ],
            "waiting": status.test_pending,
        },
        "time": stamp(),
        "can_mute": can_mute(status),
        "can_wake": status.can_wake,
        "standby_ends_in": status.standby_ends_in,
        "calibration_progress": status.calibration_progress,
        "battery": status.battery and asdict(status.battery),
    }


def can_mute(status: Status) -> bool:
    """Return False during a driver's warning: a stray tap must not silence it for ten minutes."""
    is_warning = any(not alarm.kind.technical for alarm in status.alarms)
    return not (status.profile is Profile.DRIVER and is_warning)


def _describe_alarm(alarm: Alarm, now: float) -> dict[str, object]:
    return {
        "id": alarm.id,
        "key": alarm.key,
        "convulsion": alarm.convulsion,
        "kind": alarm.kind,
        "technical": alarm.kind.technical,
        "priority": alarm.priority,
        "cause": alarm.cause,
        "seconds_ago": round(now - alarm.raised_at, 1),
        "active": alarm.active,
        "acknowledged": alarm.acknowledged,
        "seconds": round(alarm.seconds, 1),
        "escalation": alarm.escalation,
        "unseen": alarm.unseen,
        "title": wording.title(alarm),
        "progress": wording.progress(alarm),
    }


def _describe_inputs(status: Status) -> list[dict[str, object]]:
    montage = status.montage
    positions = place(montage.inputs)
    return [
        {
            "name": name,
            "electrode": electrode(name),
            "watched": name in montage.channels,
            "reference": name == montage.eog,
            "quality": status.quality.get(name, Quality.GOOD),
            "position": positions.get(name),
            "contact": wording.contact(status.quality.get(name, Quality.GOOD)),
        }
        for name in montage.inputs
    ]
