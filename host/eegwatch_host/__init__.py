"""The host side of eegwatch: data sets, training, evaluation, reports and offline analysis."""

import importlib
from typing import TYPE_CHECKING

from eegwatch.legacy.forwarding import Forwarder
from eegwatch_host.legacy import paths

if TYPE_CHECKING:
    from eegwatch_host.api import Features, Result, evaluate, train

__all__ = ["Features", "Result", "evaluate", "train"]

Forwarder(__name__, paths.MOVED, paths.RENAMED).install()


def __getattr__(name: str) -> object:
    """Load the API on first use, as `eegwatch --help` must work without the extras."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module("eegwatch_host.api"), name)
