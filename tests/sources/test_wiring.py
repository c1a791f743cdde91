import pytest

from eegwatch.channels import Kind
from eegwatch.errors import ChannelError
from eegwatch.events import Profile
from eegwatch.samples import DEFAULT_MONTAGE
from eegwatch.sources.address import names_hardware
from eegwatch.sources.connection import BoardDescription, Input
from eegwatch.sources.wiring import Wiring, are_electrodes

DAISY = BoardDescription.of_ads1299("Daisy", 125, 16)
PAIR = BoardDescription.of_ads1299("pair", 250, 2)
MUSE = BoardDescription("Muse", 256, tuple(map(Input, ("TP9", "AF7", "AF8", "TP10"))), placed=True)
SUGGESTED = BoardDescription(
    "Cyton", 250, tuple(map(Input, ("Fp1", "Fp2", "C3", "C4", "P7", "P8")))
)
TIMED = BoardDescription("sketch", 250, (Input("millis", Kind.OTHER), Input("A0"), Input("A1")))


def wired(board, channels=None, eog=None):
    wiring = Wiring(channels and tuple(channels.split(",")), eog, Profile.BEDSIDE).settled(board)
    return dict(zip(wiring.montage.inputs, (row + 1 for row in wiring.rows(board)), strict=True))


@pytest.mark.parametrize(
    ("arguments", "inputs"),
    [
        ((DAISY,), dict(zip(DEFAULT_MONTAGE, range(1, 7), strict=True))),
        ((DAISY, "T3,T4", "EOG"), {"T3": 1, "T4": 2, "EOG": 3}),
        ((DAISY, "EOG,T3", "eog"), {"T3": 2, "EOG": 1}),
        ((DAISY, "T3=9,T4,C3 = ch2", "EOG=16"), {"T3": 9, "T4": 10, "C3": 2, "EOG": 16}),
        ((DAISY, "16,ch3"), {"ch16": 16, "ch3": 3}),
        ((DAISY, "C3,T3", "T7"), {"C3": 1, "T3": 2}),
        ((PAIR,), {"ch1": 1, "ch2": 2}),
        ((PAIR, None, "EOG"), {"ch1": 1, "EOG": 2}),
        ((MUSE,), {"TP9": 1, "AF7": 2, "AF8": 3, "TP10": 4}),
        ((MUSE, "tp10,TP9", "AF7"), {"tp10": 4, "TP9": 1, "AF7": 2}),
        ((MUSE, "T7=TP9"), {"T7": 1}),
        ((SUGGESTED, "C3,T5", "EOG"), {"C3": 3, "T5": 5, "EOG": 6}),
        ((SUGGESTED, "C3,T3"), {"C3": 1, "T3": 2}),
        ((TIMED,), {"A0": 2, "A1": 3}),
        ((TIMED, "T3,T4"), {"T3": 2, "T4": 3}),
    ],
)
def test_which_input_each_channel_is(arguments, inputs):
    assert wired(*arguments) == inputs


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((DAISY, "T3=17"), "no input 17. It has inputs 1 to 16"),
        ((DAISY, "T3=0"), "no input 0"),
        ((DAISY, "T3=16,T4"), "no input after 16"),
        ((DAISY, "T3=2,C3=1,C4"), "T3 and C4 are both on input 2"),
        ((DAISY, "T3,t7"), "T3 and t7 are one channel"),
        ((DAISY, "T3="), "Write NAME=INPUT"),
        ((DAISY, "1,2,3,4,5,6,7,8,9"), "watches 1 to 8"),
        ((MUSE, "TP9,C3"), "no channel C3. .*TP9, AF7, AF8, TP10"),
    ],
)
def test_what_cannot_be_wired(arguments, words):
    with pytest.raises(ChannelError, match=words):
        wired(*arguments)


def test_labels_that_say_where_on_the_head():
    assert are_electrodes(["Fp1", "EEG C3-REF", "VEOG"])
    assert not any(are_electrodes([label]) for label in ("", "ch1", "EEG 2", "A1", "signal"))


def test_what_is_surely_hardware():
    real = ["/dev/ttyUSB0", "brainflow://muse_2", "brainflow://cyton?serial_port=/dev/ttyUSB0"]
    others = [
        "/dev/pts/3",
        "lsl://eeg",
        "brainflow://synthetic",
        "brainflow://0?serial_port=/tmp/a",
    ]
    assert list(map(names_hardware, real + others)) == [True] * 3 + [False] * 4


def test_a_drivers_headset_keeps_its_forehead_as_the_blink_reference():
    labels = ("AF3", "F7", "F3", "T7", "P7", "O1", "O2", "P8", "T8", "F4", "F8", "AF4")
    headset = BoardDescription("headset", 128, tuple(map(Input, labels)), placed=True)
    wiring = Wiring(profile=Profile.DRIVER).settled(headset)
    assert (wiring.montage.eog, wiring.rows(headset)[-1]) == ("AF3", 0)
    assert Wiring(("O1", "O2"), profile=Profile.DRIVER).settled(headset).montage.eog is None
