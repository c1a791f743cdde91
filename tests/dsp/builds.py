"""Other builds of the C kernels, which can stand in for the extension module."""

import struct
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.support import ROOT, need_program

KERNELS = ROOT / "edge/eegwatch/dsp/kernels"
SOURCES = sorted(KERNELS.glob("*.c"))
STRICT_C99 = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wvla -Werror"


class Build(NamedTuple):
    compiler: str
    flags: str
    emulator: str | None = None


BUILDS = {
    "sanitizers": Build("gcc", "-O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all"),
    "scalar": Build("gcc", "-O1 -fno-tree-vectorize -DEW_PLAIN"),
    "baseline-vector": Build("gcc", "-O3 -DEW_PLAIN"),
    "aarch64": Build("aarch64-linux-gnu-gcc", "-O3 -static", "qemu-aarch64-static"),
    "armv7": Build("arm-linux-gnueabihf-gcc", "-O3 -mfpu=neon -static", "qemu-arm-static"),
}


def compile_driver(build, folder):
    """The command that runs driver.c in this build."""
    emulator = [need_program(build.emulator)] if build.emulator else []
    flags = f"{STRICT_C99} {build.flags}".split()
    sources = [Path(__file__).with_name("driver.c"), *SOURCES]
    program = folder / "driver"
    subprocess.run(
        [need_program(build.compiler), *flags, f"-I{KERNELS}", *sources, "-o", program], check=True
    )
    return [*emulator, program]


class Driver:
    """Has the kernels of `eegwatch.dsp._kernels`, but runs them in a process of driver.c."""

    def __init__(self, process):
        self._process = process

    def emd(self, samples, rows, channels, max_imfs, sifts, stop):
        rows = rows.reshape(channels, -1)
        for arrays in zip(samples.reshape(channels, -1), rows, strict=True):
            self._call(b"e", (max_imfs, sifts, stop), arrays)

    def biquad(self, channels, *arrays):
        self._call(b"b", (channels, 0, 0), arrays)

    def rls(self, order, channels, forgetting, *arrays):
        self._call(b"r", (order, channels, forgetting), arrays)

    def _call(self, kernel, numbers, arrays):
        self._process.stdin.write(kernel + struct.pack("<3I", *numbers))
        for array in arrays:
            self._process.stdin.write(struct.pack("<I", array.nbytes) + array.tobytes())
        self._process.stdin.flush()
        for array in arrays:
            reply = self._process.stdout.read(array.nbytes)
            assert len(reply) == array.nbytes, "the driver died; see its standard error"
            array[...] = np.frombuffer(reply, array.dtype).reshape(array.shape)
