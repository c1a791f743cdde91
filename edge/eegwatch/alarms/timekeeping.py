"""The time by which alarms are measured."""


class WearerClock:
    """Counts seconds of signal, and real seconds while no signal arrives. It never goes back."""

    def __init__(self, now: float) -> None:
        self.t = 0.0  # seconds of signal
        self.now = now  # the monotonic clock
        self.seconds = 0.0  # of signal and of outages together
        self._signal_at = now  # when the last signal came
        self._outage: tuple[float, float] | None = None  # `seconds` and `now` at its start
        self._past_outages = 0.0  # seconds that the signal does not count

    @property
    def ahead_of_signal(self) -> float:
        return self._past_outages if self._outage is None else self.seconds - self.t

    def advance(self, t: float, now: float, no_data: bool) -> None:
        if no_data and self._outage is None:
            self._outage = self.seconds, self._signal_at
        elif not no_data and self._outage is not None:
            # This adds nothing if the source has filled the outage with lost samples.
            self._outage, self._past_outages = None, self.ahead_of_signal
        if t > self.t:
            self._signal_at = now
        self.t, self.now = t, now
        self.seconds = max(self.seconds, t + self._past_outages)
        if self._outage is not None:
            began, began_at = self._outage
            self.seconds = max(self.seconds, began + now - began_at)
