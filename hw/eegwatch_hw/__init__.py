"""The hardware side of eegwatch: simulator, device emulator, serial test harness and demo."""

from eegwatch.legacy.forwarding import Forwarder
from eegwatch_hw import legacy

Forwarder(__name__, legacy.MOVED, legacy.RENAMED).install()
