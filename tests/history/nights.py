"""Made-up record folders of many nights, written straight to the disk as the recorder would.

The hours of signal are links to two files of synthetic EEG, so that a year takes little room.
"""

import json
import math
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import islice

import numpy as np

from eegwatch.events import Profile
from eegwatch.model import shipped_model
from eegwatch.recordings.edf.recorded_bdf import ANNOTATION_BYTES, RecordedHeader, encode_second
from eegwatch.samples import RATE, Montage, SampleBlock
from eegwatch.storage.hour import mend
from eegwatch.storage.kept import hash_of, keep_model
from eegwatch.storage.layout import RunFiles
from eegwatch.storage.motion import MotionWriter, motion_path
from eegwatch_hw.simulator import Simulator

MONTAGE = Montage(("F7", "F8", "T3", "T4", "C3", "C4"))
BEDTIME = time(21, 30)
#: Seconds into an eventful hour, and the alarm's length. The simulated seizure is 10 s earlier.
ALARM_AT, ALARM_SECONDS = 1850, 45
NEAR_MISS_AT = 600


def bedtime(night):
    return datetime.combine(night, BEDTIME).astimezone()


class MadeUpNights:
    def __init__(self, folder, hours=10, hop=1):
        self.folder, self._hours, self._hop = folder, hours, hop
        self._runs = 0
        folder.mkdir(parents=True, exist_ok=True)
        model = shipped_model(Profile.BEDSIDE).read_bytes()
        self._model = hash_of(model)
        keep_model(folder, model)
        self._templates = RunFiles(
            folder.with_name(f"{folder.name}-hours"), "run0001_20260101-0000"
        )
        self._templates.folder.mkdir()
        self._write_templates()

    def run(
        self,
        nights,
        alarms=lambda night: (),
        whole=lambda night: True,
        kept=lambda night: True,
        slow_clock=0,
    ):
        """Write one run, which stands by between its nights with the board switched off.

        `alarms` gives a night's eventful hours, `whole` whether the size cap has spared all of
        it, and `kept` whether it has spared those hours. The clock is `slow_clock` seconds behind
        until it is set, ten minutes in.
        """
        self._runs += 1
        self._behind, self._lines, alarm_id = slow_clock, [], 0
        started = bedtime(nights[0]).timestamp()
        files = RunFiles.numbered(
            self.folder, self._runs, datetime.fromtimestamp(started - slow_clock)
        )
        about = {"profile": "bedside", "channels": MONTAGE.channels, "eog": None}
        self._log(
            started,
            "log",
            format=1,
            beat_seconds=60,
            model=None,
            baseline=None,
            sensitivity={},
            model_sha256=self._model,
            **about,
        )
        self._log(started, "start", t=0.0, **about)
        self._log(started + 4, "phase", t=4.0, phase="watching")
        for number, night in enumerate(nights):
            first, began = number * self._hours, bedtime(night).timestamp()
            if number:
                self._log(began, "standby", t=first * 3600.0, active=False, cause="")
            for hour in range(self._hours):
                is_eventful = hour in alarms(night)
                alarm_id += is_eventful
                is_there = whole(night) or (is_eventful and kept(night))
                self._hour(
                    files, first + hour, began + 3600 * hour, is_eventful and alarm_id, is_there
                )
            t, now = (first + self._hours) * 3600.0, began + self._hours * 3600
            if night != nights[-1]:
                self._log(now, "standby", t=t, active=True, cause="")
                for beat in range(int(now) + 60, int(bedtime(nights[number + 1]).timestamp()), 60):
                    self._log(beat, "clock", t=t, step=0.0)
        self._log(now, "summary", seconds=t, samples=round(t * RATE), lost_samples=0)
        files.log.write_text("".join(self._lines))
        return files

    def _hour(self, files, hour, began, alarm_id, is_there):
        t = hour * 3600.0
        if is_there:
            files.signal(hour).hardlink_to(self._templates.signal(bool(alarm_id)))
            motion_path(files, hour).hardlink_to(motion_path(self._templates, bool(alarm_id)))
            files.scores(hour).write_text("".join(self._scores(t, began, bool(alarm_id))))
        for second in range(60, 3600, 60):
            step = 0.0
            if self._behind and second == 600:
                step, self._behind = float(self._behind), 0
            self._log(began + second, "clock", t=t + second, step=step)
            if alarm_id and second == ALARM_AT // 60 * 60:
                self._alarm(alarm_id, t + ALARM_AT, began + ALARM_AT)
            elif alarm_id and second == (ALARM_AT + ALARM_SECONDS) // 60 * 60:
                end = ALARM_AT + ALARM_SECONDS
                self._log(
                    began + end, "condition", t=t + end, kind="seizure", active=False, cause=""
                )
                self._alarm(alarm_id, t + end, began + end, ("acknowledged", "off"))

    def _alarm(self, alarm_id, t, now, states=("on",)):
        for state in states:
            self._log(
                now,
                "alarm",
                t=t,
                kind="seizure",
                state=state,
                priority="high",
                id=alarm_id,
                cause="",
            )

    def _scores(self, t, began, is_eventful):
        yield '{"event": "log", "format": 1}\n'
        for second in range(4 if t == 0 else self._hop, 3601, self._hop):
            value = 0.01 + 0.01 * (1 + math.sin(second / 7)) * (1 + math.sin((t + second) / 900))
            if is_eventful and ALARM_AT <= second < ALARM_AT + ALARM_SECONDS - 20:
                value = 0.97
            elif is_eventful and second == NEAR_MISS_AT:
                value = 0.42
            stamp = self._stamp(began + second + (self._behind if second >= 600 else 0))
            score = f'"t": {t + second}, "kind": "seizure", "value": {value:.6f}'
            yield f'{{"event": "score", {score}, "time": "{stamp}"}}\n'

    def _log(self, now, event, **fields):
        self._lines.append(json.dumps({"event": event, **fields, "time": self._stamp(now)}) + "\n")

    def _stamp(self, now):
        return (
            datetime.fromtimestamp(now - self._behind).astimezone().isoformat("T", "milliseconds")
        )

    def _write_templates(self):
        """Hour 0 is quiet, and hour 1 holds a seizure."""
        seconds = list(islice(Simulator("seizure", montage=MONTAGE).blocks(), 100))
        header = RecordedHeader(
            MONTAGE, Profile.BEDSIDE, datetime.now().astimezone() - timedelta(days=1)
        )
        encoded = [encode_second(second) for second in seconds]
        motion = MotionWriter(self._templates)
        for hour in (0, 1):
            order = [second % 30 for second in range(3600)]
            if hour:
                order[ALARM_AT - 50 : ALARM_AT + 50] = range(100)
            body = b"".join(
                encoded[second] + f"+{at}\x14\x14".encode().ljust(ANNOTATION_BYTES, b"\0")
                for at, second in enumerate(order)
            )
            self._templates.signal(hour).write_bytes(header.encode() + body)
            mend(self._templates.signal(hour))  # so that its header counts all of it
            moves = np.concatenate([seconds[second].acceleration for second in order], axis=1)
            still = SampleBlock.intact(hour * 3600 * RATE, np.zeros((1, 3600 * RATE), np.int32))
            motion.add(replace(still, acceleration=moves))
            motion.flush()
