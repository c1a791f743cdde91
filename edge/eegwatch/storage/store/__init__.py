"""The one durable store of alarms, answers, marks and diary entries."""

from eegwatch.storage.store.database import FILE_NAME, DamagedStoreError, StoreError
from eegwatch.storage.store.rows import DiaryEntry, StoredAlarm, StoredEntry
from eegwatch.storage.store.store import Store, read_store

__all__ = [
    "FILE_NAME",
    "DamagedStoreError",
    "DiaryEntry",
    "Store",
    "StoreError",
    "StoredAlarm",
    "StoredEntry",
    "read_store",
]
