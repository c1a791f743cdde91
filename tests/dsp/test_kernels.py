"""The C kernels in every build: safe on any input, and equal to the bit to the installed one."""

import hashlib
import os
import re
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegwatch.dsp import FilterBank, Rls, _kernels, emd
from tests.dsp.builds import BUILDS, KERNELS, SOURCES, STRICT_C99, Driver, compile_driver
from tests.dsp.signals import (
    INT32_MAX,
    INT32_MIN,
    RAILS,
    any_signal,
    awkward_signals,
    cuts,
    in_blocks,
    square,
)
from tests.support import need_program


@pytest.fixture(scope="module", params=BUILDS)
def in_both(request, tmp_path_factory):
    """Runs a job on the installed kernels and on another build, and checks that they agree."""
    command = compile_driver(BUILDS[request.param], tmp_path_factory.mktemp("build"))
    # The kernels have no heap, and the leak checker cannot run in many containers.
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment) as process:
        driver = Driver(process)

        def run(job, *arguments):
            with pytest.MonkeyPatch.context() as patch:
                for kernel in ("emd", "biquad", "rls"):
                    patch.setattr(_kernels, kernel, getattr(driver, kernel))
                result = job(*arguments)
            np.testing.assert_array_equal(result, job(*arguments))
            return result

        yield run
    assert process.returncode == 0


def every_kernel(signal):
    pair = np.stack([signal, signal[::-1]])
    filtered = FilterBank(2).process(pair)
    cleaned = Rls(2).process(pair, signal), Rls(2).process(filtered, filtered[0] // 4096)
    return np.vstack([filtered, *cleaned, emd(signal), emd(filtered[0], sifts=20, stop=0.05)])


@given(any_signal, st.integers(1, 12), st.integers(1, 20), st.none() | st.floats(1e-8, 1))
def test_emd_rows_add_up_to_any_input(in_both, signal, max_imfs, sifts, stop):
    rows = in_both(lambda: emd(signal, max_imfs, sifts, stop=stop))
    np.testing.assert_array_equal(rows.sum(axis=0, dtype=np.int64), signal)


@given(
    any_signal,
    cuts,
    st.tuples(st.none() | st.floats(0.05, 20), st.none() | st.floats(21, 124)),
    st.lists(st.floats(20, 100), max_size=2),
)
def test_filters_give_the_same_for_any_input_however_it_is_cut(
    in_both, signal, cuts, band, notches
):
    cut = in_both(lambda: in_blocks(FilterBank(1, band, notches).process, cuts, signal[None]))
    np.testing.assert_array_equal(cut, FilterBank(1, band, notches).process(signal[None]))


@pytest.mark.parametrize("channels", [3, 8, 19])
def test_channels_that_are_filtered_together_give_what_each_gives_alone(in_both, channels):
    signal = np.random.default_rng(0).integers(INT32_MIN, INT32_MAX, (channels, 75), np.int32)
    signal >>= np.arange(channels, dtype=np.int32)[:, None]
    alone = [FilterBank(1).process(row[None])[0] for row in signal]
    np.testing.assert_array_equal(in_both(lambda: FilterBank(channels).process(signal)), alone)


@given(any_signal, any_signal, cuts, st.integers(1, 9), st.floats(9, 1e6), st.integers(1, 2000))
def test_rls_gives_the_same_for_any_input_however_it_is_cut(
    in_both, signal, reference, cuts, order, half_life, spell
):
    reference = np.resize(reference, len(signal))
    stream = np.stack([signal, reference]), reference, square(spell, len(signal), (1, 0)) == 1
    cut = in_both(lambda: in_blocks(Rls(2, order, half_life).process, cuts, *stream))
    np.testing.assert_array_equal(cut, Rls(2, order, half_life).process(*stream))


@pytest.mark.parametrize("levels", [(-20, 20), RAILS, (INT32_MIN, INT32_MAX)])
def test_builds_agree_on_awkward_signals(in_both, levels):
    for signal in awkward_signals(levels).values():
        in_both(every_kernel, signal)


def test_builds_agree_on_real_eeg(in_both, real_eeg):
    for window in real_eeg[:, 47_000:48_000]:
        in_both(every_kernel, window)


def test_builds_agree_when_a_rail_to_rail_reference_saturates_the_energies(in_both):
    reference = square(3, 20_000, (INT32_MIN, INT32_MAX))
    in_both(lambda: Rls(1, half_life=1e6).process(reference[None, ::-1], reference))


def test_results_are_those_that_models_were_trained_on():
    """A model's features depend on every bit of these, on whichever machine runs this test."""
    signal = np.frombuffer(hashlib.shake_128(b"eegwatch").digest(2000), "<i2").astype(np.int32)
    digest = hashlib.sha256(every_kernel(signal).astype("<i4").tobytes())
    assert digest.hexdigest()[:16] == "fcd327890a2e9fe5"


@pytest.mark.parametrize("source", SOURCES, ids=lambda source: source.name)
def test_kernels_use_no_floats_heap_or_globals(source, tmp_path):
    # Without its registers, floating point either fails to compile or is a call that nm lists.
    flags = f"{STRICT_C99} -mgeneral-regs-only -c".split()
    built = tmp_path / "kernel.o"
    subprocess.run(
        [need_program("arm-linux-gnueabihf-gcc"), *flags, source, "-o", built], check=True
    )
    listing = subprocess.check_output([need_program("nm"), "-P", built], text=True)
    symbols = dict(line.split()[:2] for line in listing.splitlines())
    calls = {name for name, kind in symbols.items() if kind == "U" and not name.startswith("ew_")}
    assert calls <= {"memcpy", "memset", "__aeabi_idiv", "__aeabi_ldivmod", "__ctzdi2"}
    assert set(symbols.values()) <= {"T", "t", "U"}


def test_the_binding_refuses_arrays_of_the_wrong_size():
    ten, nine, state = np.zeros(10, np.int32), np.zeros(9, np.int32), np.zeros(4, np.int64)
    with pytest.raises(ValueError, match="sizes"):
        _kernels.emd(ten, ten.copy(), 1, 6, 10, 0)
    with pytest.raises(ValueError, match="sizes"):
        _kernels.biquad(1, ten[:0], np.zeros(_kernels.biquad_state_words(0, 1), "i4"), ten, nine)
    with pytest.raises(ValueError, match="sizes"):
        _kernels.biquad(1, ten[:0], state, ten, ten.copy())
    with pytest.raises(ValueError, match="sizes"):
        _kernels.rls(6, 1, 0, state, ten, ten, np.ones(10, bool), ten.copy())


@pytest.mark.parametrize(
    ("source", "loop"),
    [
        ("biquad.c", "int64_t sum = PRODUCTS"),
        ("emd.c", "signal[i] - part[i]"),
        ("emd.c", "residue[i] -= imf[i]"),
        ("emd_knots.c", "rises |= (uint32_t)"),
    ],
)
def test_the_loops_over_samples_use_neon_on_a_pi(source, loop, tmp_path):
    lines = (KERNELS / source).read_text().splitlines()
    (body,) = (number for number, line in enumerate(lines, 1) if loop in line)
    start = max(number for number, line in enumerate(lines[:body], 1) if "for (" in line)
    flags = ["-std=c99", "-O3", "-fwrapv", "-fopt-info-vec-optimized", "-c", "-o", tmp_path / "o"]
    compiler = need_program("aarch64-linux-gnu-gcc")
    report = subprocess.run([compiler, *flags, KERNELS / source], capture_output=True, text=True)
    assert re.search(rf"{source}:{start}:\d+: optimized: loop vectorized using 16", report.stderr)
