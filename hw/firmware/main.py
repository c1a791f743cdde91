"""Runs at power-on: the front end under a watchdog, unless the REPL has been asked for."""

import os
import time

import machine
import micropython

import config

# A watchdog cannot be stopped. To reach the REPL, the firmware creates this file and resets.
_REPL_REQUEST = "repl-once"
_WATCHDOG_MS = 4000  # the longest normal pause is a USB write that times out, or a power-up


def _repl_wanted() -> bool:
    try:
        os.remove(_REPL_REQUEST)
    except OSError:
        jumper = machine.Pin(config.REPL_JUMPER, machine.Pin.IN, machine.Pin.PULL_UP)
        time.sleep_ms(1)  # the pin was pulled down until now, and its wire has to charge
        return not jumper.value()
    return True


def _serve() -> None:
    micropython.kbd_intr(-1)  # from here on, 0x03 is just a byte
    micropython.alloc_emergency_exception_buf(100)
    try:
        from frontend import FrontEnd

        front_end = FrontEnd()
        # Started only now, so that a mistake in config.py leaves its traceback and the REPL.
        front_end.serve(machine.WDT(timeout=_WATCHDOG_MS))
    finally:
        micropython.kbd_intr(3)
    open(_REPL_REQUEST, "w").close()
    machine.reset()


if not _repl_wanted():
    _serve()
