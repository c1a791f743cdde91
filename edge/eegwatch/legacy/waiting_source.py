"""A serial source for a service, which must sound an alarm and not exit when its board is away."""

from eegwatch.samples import Montage
from eegwatch.sources.device import DeviceSource
from eegwatch.sources.serial import SerialConnection
from eegwatch.sources.wiring import Wiring


class WaitingSource(DeviceSource):
    def __init__(self, port: str, montage: Montage, protocol: str) -> None:
        super().__init__(SerialConnection(port, protocol), Wiring.of(montage), wait=True)
