import pytest

from eegwatch.channels.sides import side
from eegwatch.errors import EegwatchWarning
from eegwatch.events import Profile
from eegwatch.recordings import open_recording
from eegwatch.sources.choice import suiting
from eegwatch.sources.file import choose_montage
from eegwatch.sources.wires import needs_choosing
from eegwatch_host import evaluate
from tests.recordings.making import noise, write_edf

TEN_TWENTY = ["Fp1", "Fp2", "F7", "F8", "F3", "F4", "T3", "T4", "C3", "C4", "P3", "P4", "O1", "O2"]


def wires(letters, count=32):
    return [f"{letter}{number + 1}" for letter in letters for number in range(count)]


def cap(folder, names):
    return write_edf(folder / "cap.edf", dict(zip(names, noise(len(names), 2000), strict=True)))


@pytest.mark.parametrize("profile", Profile)
@pytest.mark.parametrize(
    "names", [wires("AB"), wires("ABCDEFGH"), [*wires("E", 64), "Cz"], wires(["1-A", "1-B"])]
)
def test_wires_are_taken_from_all_over_the_cap_with_a_warning(tmp_path, names, profile):
    recording = open_recording(cap(tmp_path, [*names, "EXG1", "EXG2", "Erg1"]))
    with pytest.warns(EegwatchWarning, match="--channels"):
        chosen = choose_montage(recording, None, None, profile).channels
    quarters = [4 * names.index(name) // len(names) for name in chosen]
    assert quarters == [0, 0, 1, 1, 2, 2, 3, 3]
    assert not any(map(side, chosen))


def test_a_wire_that_is_named_like_an_electrode_is_reported(tmp_path):
    with pytest.warns(EegwatchWarning, match="C3 in --channels stands for the wire"):
        choose_montage(open_recording(cap(tmp_path, wires("ABCD"))), ["C3", "D19"], None)


@pytest.mark.parametrize("more", [[], ["F11", "F12", "FT11"], wires("X"), ["A1", "A2"]])
def test_electrodes_among_other_inputs_are_chosen_by_their_places(more):
    assert not needs_choosing([*TEN_TWENTY, *more])


def test_a_data_set_of_such_caps_is_reported_once(tmp_path):
    cap(tmp_path, wires("AB"))
    (tmp_path / "cap_events.tsv").write_text("onset\tduration\teventType\n0\t8\tbckg\n")
    with pytest.warns(EegwatchWarning, match="In 1 of the recordings.*--channels"):
        evaluate(tmp_path, profile="bedside")


@pytest.mark.parametrize(
    "names",
    [
        [*wires("ABCD"), "M1", "M2", "Nz", "Iz"],
        [*wires("AB"), "M1", "M2", "Fp1", "Fp2"],
        [*wires("AB"), *wires("C", 8)],
    ],
    ids=["ears", "ears and eyes", "a short last bank"],
)
def test_a_few_names_beside_the_wires_do_not_pass_for_a_montage(names):
    with pytest.warns(EegwatchWarning, match="--channels"):
        chosen = suiting(names, Profile.BEDSIDE)
    assert not any(map(side, chosen))
    assert {name[0] for name in chosen} >= {"A", "B"}


def test_named_electrodes_are_chosen_before_any_wire():
    named = ["Fp1", "Fp2", "F3", "F7", "T3", "T4", "P3", "Fz"]
    assert suiting([*wires("ABCD"), *named], Profile.BEDSIDE) == named
