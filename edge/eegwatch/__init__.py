"""eegwatch: an open EEG alarm for the Raspberry Pi. Not a certified medical device."""

import importlib
import os

from eegwatch.legacy import paths
from eegwatch.legacy.forwarding import Forwarder

__all__ = ["detect", "to_annotations", "window_scores"]
__version__ = "0.2.0"

# Or onnxruntime would store a device id and report to Microsoft. It reads this on import.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

Forwarder(__name__, paths.MOVED, paths.RENAMED).install()


def __getattr__(name: str) -> object:
    """The API is loaded on first use, so that `import eegwatch` costs nothing."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("eegwatch.api"), name)
