"""The real push policy, on a controlled clock and with no network."""

import math
from datetime import datetime
from types import SimpleNamespace

from eegwatch.outputs.phone.outbox import Failure, Trouble, outboxes_for
from eegwatch.outputs.phone.pushes import PushSchedule

NTFY = SimpleNamespace(limited_messages=1, repeats_refused=True)
DAILY_LIMIT = 250
NIGHT = datetime(2026, 3, 1, 3, 12)


class Ntfy:
    """It takes 250 messages in any 24 hours, which is stricter than ntfy.sh's calendar day.

    A message whose reply never ends has been delivered all the same, and counts towards those.
    """

    def __init__(self):
        self.trouble = None
        self.troubled_at = -math.inf  # when it last refused one
        self.ran_out = False
        self.requests, self.refused = [], []  # (when, the push)
        self.accepted = []  # (when, the number of the address, the push)

    def send(self, address, push, now):
        self.requests.append((now, push))
        is_full = len(self.accepted) >= DAILY_LIMIT and self.accepted[-DAILY_LIMIT][0] > now - 86400
        self.ran_out |= is_full
        if self.trouble is Trouble.NO_ANSWER and not is_full:
            self.accepted.append((now, address, push))
        if trouble := self.trouble or (is_full and Trouble.LIMIT):
            self.refused.append((now, push))
            self.troubled_at = now
            return Failure(trouble, "")
        self.accepted.append((now, address, push))
        return None


class Phones:
    """`Notify` without its threads."""

    name = "phone"

    def __init__(self, server, clock, first=1, second=1, recipient=NTFY):
        self._server, self._clock, self._first = server, clock, first
        self._schedule = PushSchedule(repeat_seconds=30, second_after_seconds=120)
        self.outboxes = outboxes_for([recipient] * first, [recipient] * second)

    def follow(self, alarms):
        now = self._clock()
        pushes = self._schedule.pushes(alarms, now, NIGHT)
        for number, outbox in enumerate(self.outboxes):
            if outbox:
                outbox.quieten(self._schedule.is_calling, now)
            for push in pushes:
                if push.first_list if number < self._first else push.second_list:
                    outbox.post(push)
            while outbox and (push := outbox.due(now)):
                outbox.record(push, now, self._server.send(number, push, now))

    def memory_version(self):
        return len(self._server.requests)

    def memory(self):
        return [outbox.allowance.memory(self._clock()) for outbox in self.outboxes]

    def recall(self, memory, away):
        for outbox, remembered in zip(self.outboxes, memory, strict=True):
            outbox.allowance.recall(remembered, self._clock() - away)
