"""A night or a drive as one HTML file, with its alarms as CSV and SzCORE. See docs/report.md."""

from eegwatch_host.report._inputs import ReplayOptions
from eegwatch_host.report._writing import write_report

__all__ = ["ReplayOptions", "write_report"]
