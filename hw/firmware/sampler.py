"""Reads the ADC at each DRDY edge, in a hard interrupt, into a ring that is allocated once.

The handler alone moves the head, and the main loop alone moves the tail, so they need no lock.
The 32-bit counter is kept in halves: an RP2040 would put an integer over 30 bits on the heap.
"""

from array import array

from machine import Pin
from micropython import const

from ads1299 import Ads1299

_SLOTS = const(256)  # a second, which outlasts a USB write that times out
_LONGEST_FRAME = const(27)
_MOST_OVERRUNS = const(0x3FFFFFFF)
_STEADY = const(50)  # samples for which the lead-off bits must hold before the bias follows them


class Sampler:
    def __init__(self, adc: Ads1299, drdy: int) -> None:
        self.frames = [bytearray(_LONGEST_FRAME) for _ in range(_SLOTS)]
        self.counter_high = array("H", range(_SLOTS))
        self.counter_low = array("H", range(_SLOTS))
        self.overruns = 0  # samples that found the ring full, since the start
        self.alive = False  # set at every sign of life from the ADC
        self._adc = adc
        self._drdy = Pin(drdy, Pin.IN, Pin.PULL_UP)
        self._head = self._tail = self._high = self._low = self._off = self._steady = 0

    def start(self) -> None:
        size = 3 + 3 * self._adc.channels
        if len(self.frames[0]) != size:
            for slot in range(_SLOTS):
                self.frames[slot] = bytearray(size)
        self._head = self._tail = self._high = self._low = self.overruns = 0
        self._off = self._steady = 0
        self._adc.start()
        self._drdy.irq(self._on_drdy, Pin.IRQ_FALLING, hard=True)

    def stop(self) -> None:
        self._drdy.irq(None)
        self._adc.stop()
        self._tail = self._head

    def oldest(self) -> int:
        """Return the slot to send next, or -1. It stays as it is until `release`."""
        return -1 if self._tail == self._head else self._tail

    def release(self) -> None:
        self._tail = (self._tail + 1) % _SLOTS

    def _on_drdy(self, _: Pin) -> None:
        slot = self._head
        if (slot + 1) % _SLOTS == self._tail:
            self.alive = True
            if self.overruns < _MOST_OVERRUNS:
                self.overruns += 1
        else:
            self._adc.read_frame(self.frames[slot])
            if self.frames[slot][0] & 0xF0 == 0xC0:  # else the read went wrong: leave a gap
                self.alive = True
                self.counter_high[slot] = self._high
                self.counter_low[slot] = self._low
                self._head = (slot + 1) % _SLOTS
                self._follow_lead_off(self.frames[slot])
        self._low = (self._low + 1) & 0xFFFF
        if not self._low:
            self._high = (self._high + 1) & 0xFFFF

    def _follow_lead_off(self, frame: bytearray) -> None:
        """Update the bias drive. Just after a read, the bus is free for 4 ms."""
        off = (frame[0] << 4 | frame[1] >> 4) & self._adc.sensed
        if off != self._off:
            self._off, self._steady = off, 0
        elif self._steady < _STEADY:
            self._steady += 1
        elif not self._adc.bias_is_without(off):
            self._adc.bias_without(off)
