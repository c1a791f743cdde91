"""The pure streaming core: sample blocks go in and events come out. Time is the sample count."""

from eegwatch.core.monitor import Monitor, MonitorSettings
from eegwatch.core.signal.coverage import GapCondition

__all__ = ["GapCondition", "Monitor", "MonitorSettings"]
