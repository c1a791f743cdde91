"""The main loop: obeys the host, sends samples, and notices when the ADC stops."""

import gc
import struct
import time

import machine
from micropython import const

import ads1299
import config
import protocol
from battery import Battery
from sampler import Sampler
from uart_serial import Uart
from usb_serial import Usb

_HELLO = ">BBBBBHBBBBIB8sI"
_SOURCES = (ads1299.ELECTRODES, ads1299.SHORTED, ads1299.TEST_SIGNAL)
_SAMPLE_HEAD = const(6)
_LONGEST_SILENCE_MS = const(500)
_BATTERY_MS = const(1000)
_BITS_PER_BYTE = const(10)  # on a UART, with the start and stop bits


class Host:
    """The USB port or the UART, with what has come in on it and what is due to go out."""

    def __init__(self, port: Usb | Uart) -> None:
        self.port = port
        self.reader = protocol.CommandReader()
        self.hello = protocol.new_frame(protocol.HELLO_FRAME, struct.calcsize(_HELLO))
        self.hello_due = False


def _open_hosts() -> list[Host]:
    hosts = [Host(Usb())]
    # A config.py that was kept from firmware 1 lacks the newer settings.
    uart = getattr(config, "UART", None)
    if uart:
        needed = (14 + 3 * config.CHANNELS + 1) * _BITS_PER_BYTE * ads1299.RATE
        if uart[3] < needed:
            raise ValueError(f"config.py: these CHANNELS need a UART of {needed} baud or more")
        hosts.append(Host(Uart(uart[0], uart[1], uart[2], uart[3])))
    return hosts


def _open_battery() -> Battery | None:
    pin = getattr(config, "BATTERY_PIN", None)
    return None if pin is None else Battery(pin, config.BATTERY_DIVIDER, config.BATTERY_CURVE)


class FrontEnd:
    def __init__(self) -> None:
        if config.GAIN not in ads1299.GAINS or not 1 <= config.CHANNELS <= 8:
            raise ValueError("config.py: GAIN must be 1, 2, 4, 6, 8, 12 or 24; CHANNELS 1 to 8")
        self._hosts = _open_hosts()
        self._listener = self._hosts[0]  # gets the samples: the last host to send START
        self._battery = _open_battery()
        self._adc = ads1299.Ads1299(
            config.SPI_BUS, config.SCLK, config.DIN, config.DOUT, config.CS, config.RESET
        )
        self._sampler = Sampler(self._adc, config.DRDY)
        self._sample = bytearray()
        self._board_id = machine.unique_id()
        self._leaving = False
        self._fault = protocol.NO_ADC  # until it has been found
        self._gain, self._source, self._lead_off = config.GAIN, ads1299.ELECTRODES, 1
        self._chosen = 0  # a bit for each channel under test
        self._stream = 0
        self._alive_at = self._battery_at = time.ticks_ms()

    def serve(self, watchdog: machine.WDT) -> None:
        """Run the main loop until the host asks for the REPL."""
        self._set_up_adc()
        for host in self._hosts:
            self._say_hello(host, 0, self._fault)
        while not self._leaving:
            watchdog.feed()
            busy = False
            for host in self._hosts:
                busy |= self._listen(host)
                busy |= self._send_hello(host)
            if self._stream:
                busy |= self._send_stream()
                self._watch_adc()
            if not busy:
                machine.idle()
        time.sleep_ms(100)  # for the reply to leave

    def _listen(self, host: Host) -> bool:
        byte = -1 if host.hello_due else host.port.read()
        if byte < 0:
            return False
        length = host.reader.feed(byte)
        if length:
            understood = self._obey(host, length)
            status = self._fault if understood else protocol.BAD_COMMAND
            self._say_hello(host, host.reader.command[0], status)
        return True

    def _obey(self, host: Host, length: int) -> bool:
        command = host.reader.command
        code = command[0]
        if length == 1 and code == protocol.HELLO:
            if self._fault:
                self._set_up_adc()  # it may have been switched on since
        elif length == 1 and (code == protocol.STOP or code == protocol.REPL):
            self._stop()
            self._leaving = code == protocol.REPL
        elif length == 2 and code == protocol.START and command[1]:
            self._listener = host
            if command[1] != self._stream:
                self._start(command[1])
        elif length == 4 and code == protocol.SET:
            return self._set(command[1], command[2], command[3], 0)
        elif length == 2 and code == protocol.TEST_SIGNAL and command[1]:
            return self._set(self._gain, ads1299.TEST_SIGNAL, 0, command[1])
        elif length == 2 and code == protocol.TEST_CURRENT and command[1]:
            return self._set(self._gain, ads1299.ELECTRODES, 0, command[1])
        else:
            return False
        return True

    def _set(self, gain: int, source: int, lead_off: int, chosen: int) -> bool:
        if gain not in ads1299.GAINS or source not in _SOURCES or lead_off > 1:
            return False
        self._stop()
        self._gain, self._source, self._lead_off, self._chosen = gain, source, lead_off, chosen
        self._set_up_adc()
        return True

    def _set_up_adc(self) -> None:
        try:
            if self._fault or not self._adc.is_powered_up():
                self._adc.power_up(config.POWER_UP_MS)
            self._adc.configure(
                self._channels(), self._gain, self._source, self._lead_off == 1, self._chosen
            )
            self._fault = protocol.OK
        except ads1299.NotFoundError:
            self._fault = protocol.NO_ADC
        except ads1299.ReadBackError:
            self._fault = protocol.BAD_READ_BACK

    def _channels(self) -> int:
        return min(config.CHANNELS, self._adc.channels)

    def _start(self, stream: int) -> None:
        self._stop()
        self._set_up_adc()
        if self._fault:
            return
        length = _SAMPLE_HEAD + 3 * self._channels()
        self._sample = protocol.new_frame(protocol.SAMPLE_FRAME, length)
        gc.collect()
        self._sampler.start()
        self._stream, self._alive_at = stream, time.ticks_ms()

    def _stop(self) -> None:
        if self._stream:
            self._sampler.stop()
            self._stream = 0

    def _send_hello(self, host: Host) -> bool:
        if not (host.hello_due and host.port.has_room()):
            return False
        host.port.write(host.hello)
        host.hello_due = False
        return True

    def _send_stream(self) -> bool:
        """Send the oldest sample, or the battery's level when that is due."""
        sampler, port = self._sampler, self._listener.port
        slot = sampler.oldest()
        if slot < 0 or self._listener.hello_due or not port.has_room():
            return False
        # The difference is negative after six idle days, when the ticks have wrapped.
        if (
            self._battery
            and not 0 <= time.ticks_diff(time.ticks_ms(), self._battery_at) < _BATTERY_MS
        ):
            self._battery_at = time.ticks_ms()
            if self._battery.measure():
                port.write(self._battery.frame)
            return True
        high, low = sampler.counter_high[slot], sampler.counter_low[slot]
        raw, sensed = sampler.frames[slot], self._adc.sensed
        protocol.fill_sample(self._sample, self._stream, high, low, raw, sensed)
        sampler.release()
        port.write(self._sample)
        return True

    def _watch_adc(self) -> None:
        if self._sampler.alive:
            self._sampler.alive = False
            self._alive_at = time.ticks_ms()
        elif time.ticks_diff(time.ticks_ms(), self._alive_at) > _LONGEST_SILENCE_MS:
            self._stop()
            self._fault = protocol.NO_SAMPLES
            self._say_hello(self._listener, 0, self._fault)

    def _say_hello(self, host: Host, answers: int, status: int) -> None:
        struct.pack_into(
            _HELLO,
            host.hello,
            protocol.PAYLOAD_AT,
            protocol.VERSION,
            answers,
            status,
            self._channels(),
            self._gain,
            ads1299.RATE,
            self._source,
            self._lead_off,
            self._stream,
            self._adc.chip_id,
            self._sampler.overruns,
            protocol.FIRMWARE,
            self._board_id,
            getattr(config, "LEAD_OHMS", 0),
        )
        protocol.seal(host.hello)
        host.hello_due = True
