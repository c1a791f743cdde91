"""Finds the chip behind a Pi's header by its label, as its number differs between kernels."""

import fcntl
import os
import struct
from contextlib import suppress
from pathlib import Path

#: Of the Pi 5, the Pi 4 and the earlier ones.
_LABELS = ("pinctrl-rp1", "pinctrl-bcm2711", "pinctrl-bcm2835")
_DEVICES = Path("/dev")
#: GPIO_GET_CHIPINFO_IOCTL and struct gpiochip_info (name, label, lines) of linux/gpio.h.
_GET_CHIP_INFO, _CHIP_INFO = 0x8044B401, struct.Struct("32s32sI")


def header_chip() -> int | None:
    """Return the N of /dev/gpiochipN, or None if no chip that we may open has a known label."""
    numbers = {}
    for path in _DEVICES.glob("gpiochip[0-9]*"):
        with suppress(OSError, ValueError):
            if not path.is_symlink():  # newer systems keep gpiochip4 as a link
                numbers[_label(path)] = int(path.name.removeprefix("gpiochip"))
    return next((numbers[label] for label in _LABELS if label in numbers), None)


def use_header_chip() -> None:
    """Point gpiozero's lgpio back end at it, unless another back end has been chosen."""
    from gpiozero import Device

    if Device.pin_factory or os.environ.get("GPIOZERO_PIN_FACTORY", "lgpio").lower() != "lgpio":
        return
    if (chip := header_chip()) is not None:
        with suppress(ImportError):  # gpiozero then tries its others, or says that there is none
            from gpiozero.pins.lgpio import LGPIOFactory

            Device.pin_factory = LGPIOFactory(chip)


def _label(path: Path) -> str:
    with path.open("rb", buffering=0) as chip:
        info = fcntl.ioctl(chip, _GET_CHIP_INFO, bytes(_CHIP_INFO.size))
    label: bytes = _CHIP_INFO.unpack(info)[1]
    return label.partition(b"\0")[0].decode()
