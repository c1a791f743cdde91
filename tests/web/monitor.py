"""A made-up monitor behind a real `WebOutput`, and a plain HTTP client for it."""

import http.client
import json
import threading
import time
from dataclasses import replace
from urllib.parse import urlsplit

import numpy as np

from eegwatch.alarms.status import Alarm, Status
from eegwatch.core.signal.view import SignalView
from eegwatch.events import AlarmKind, MarkEvent, Phase, Priority, Profile
from eegwatch.outputs.base import Update
from eegwatch.samples import RATE, Montage, to_counts
from eegwatch.web import WebOutput

TOKEN = "correct horse+battery"
MUTE_SECONDS = 600


def watching(**changes):
    return replace(Status(60.0, Profile.BEDSIDE, Montage(), Phase.WATCHING), **changes)


def alarm(kind=AlarmKind.SEIZURE, id=1, seconds_ago=0, **changes):
    priority = Priority.MEDIUM if kind.technical else Priority.HIGH
    return replace(Alarm(id, kind, priority, "", 50.0, time.monotonic() - seconds_ago), **changes)


def view_of(montage):
    """A 30 µV rhythm at 10 Hz on a slow wave, with a blink if there is a reference."""
    t = np.arange(4 * RATE) / RATE
    rows = np.arange(len(montage.channels))[:, None]
    clean = 30 * np.sin(2 * np.pi * 10 * t + rows) + 20 * np.sin(2 * np.pi * 1.5 * t)
    blink = 150 * np.exp(-(((t - 2) / 0.1) ** 2)) * (montage.eog is not None)
    return SignalView(60 * RATE, to_counts(clean + blink), to_counts(clean))


class FakeMonitor:
    """Delivers its status ten times a second, unless `stuck`, and obeys the controls."""

    def __init__(self, token=None, port=0, record=None, desk=None):
        self.status = watching()
        self.calls = []
        self.stuck = False
        self._lock = threading.Lock()
        self._stop = threading.Event()
        self.output = WebOutput("127.0.0.1", port, token, record, desk)
        self.output.open(self)
        self.url = self.output.url
        self.port = urlsplit(self.url).port
        self.show()
        self._thread = threading.Thread(target=self._beat)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def stop(self):
        self._stop.set()
        self._thread.join()
        self.output.close()

    def show(self, *events, **changes):
        with self._lock:
            self.status = replace(self.status, **changes)
            self.output.deliver(Update(self.status, events, view=view_of(self.status.montage)))

    def _beat(self):
        while not self._stop.wait(0.1):
            if not self.stuck:
                self.show()

    def acknowledge(self):
        self.calls.append("acknowledge")
        lasting = (replace(one, acknowledged=True) for one in self.status.alarms if one.active)
        self.show(alarms=tuple(lasting))

    def mute(self):
        self.calls.append("mute")
        self.show(muted_until=time.monotonic() + MUTE_SECONDS)

    def unmute(self):
        self.calls.append("unmute")
        self.show(muted_until=None)

    def acknowledge_alarm(self, alarm_id):
        self.calls.append(("acknowledge", alarm_id))

    def standby(self):
        self.calls.append("standby")
        self.show(standby=True)

    def calibrate(self):
        self.calls.append("calibrate")
        self.show(calibration_progress=0.25)

    def note(self, text):
        self.calls.append(("note", text))

    def restart(self, why):
        self.calls.append(("restart", why))

    def mark(self, alarm_id, verdict):
        self.calls.append((alarm_id, verdict))
        self.show(MarkEvent(self.status.t, alarm_id, verdict))


def request(port, path, method="GET", headers=None, body=None):
    """The response, with its body read into `.body` and `.text`."""
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        response.body = response.read()
        response.text = response.body.decode(errors="replace")
        return response
    finally:
        connection.close()


def post(port, path, value=None):
    return request(port, f"/api/{path}", "POST", body=json.dumps(value))


def get(port, path):
    response = request(port, f"/api/{path}")
    assert response.status == 200, response.text
    return json.loads(response.text)
