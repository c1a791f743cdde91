import sys
from types import SimpleNamespace as Stub

import pytest

from eegwatch.outputs.sound import gpiochip
from tests.support import need_module

OTHER = "gpio-brcmstb@107d517c20"


@pytest.fixture
def chips(tmp_path, monkeypatch):
    """Files that answer the kernel's request for a chip's name, label and number of lines."""

    def ioctl(chip, request, buffer):
        assert (request, len(buffer)) == (2 << 30 | 68 << 16 | 0xB4 << 8 | 1, 68)
        return bytes(32) + chip.read().ljust(36, b"\0")

    def fit(labels):
        for number, label in labels.items():
            (tmp_path / f"gpiochip{number}").write_text(label)

    monkeypatch.setattr(gpiochip, "_DEVICES", tmp_path)
    monkeypatch.setattr(gpiochip, "fcntl", Stub(ioctl=ioctl))
    return fit


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ({0: OTHER, 4: "pinctrl-rp1"}, 4),
        ({0: "pinctrl-rp1", 4: OTHER}, 0),
        ({10: OTHER, 15: "pinctrl-rp1"}, 15),
        ({0: "pinctrl-bcm2711", 1: "raspberrypi-exp-gpio"}, 0),
        ({0: OTHER}, None),
    ],
)
def test_the_header_is_found_under_any_number(chips, labels, expected):
    chips(labels)
    assert gpiochip.header_chip() == expected


@pytest.mark.parametrize(("chosen", "expected"), [("lgpio", "chip 15"), ("mock", None)])
def test_lgpio_is_given_that_chip_and_no_other_back_end_is_overruled(
    chips, tmp_path, monkeypatch, chosen, expected
):
    device = need_module("gpiozero").Device
    chips({15: "pinctrl-rp1"})
    (tmp_path / "gpiochip4").symlink_to("gpiochip15")
    monkeypatch.setattr(device, "pin_factory", None)
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", chosen)
    monkeypatch.setitem(sys.modules, "gpiozero.pins.lgpio", Stub(LGPIOFactory="chip {}".format))
    gpiochip.use_header_chip()
    assert device.pin_factory == expected
