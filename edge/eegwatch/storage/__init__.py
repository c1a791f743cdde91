"""Record folders: the raw signal as hourly BDF+ files, a log of every event, and a diary."""

from eegwatch.storage.diary import Diary, DiaryEntry
from eegwatch.storage.marks import MarkedSpan, Marks, marked_spans
from eegwatch.storage.runs import Run, list_runs, mark_alarm

__all__ = [
    "Diary",
    "DiaryEntry",
    "MarkedSpan",
    "Marks",
    "Run",
    "list_runs",
    "mark_alarm",
    "marked_spans",
]
