import pytest

from eegwatch.channels import Kind, electrode, find_channel, kind_of, settle_kinds


@pytest.mark.parametrize(
    ("canonical", "dresses"),
    [
        ("C3", ["c3", "C3..", "EEG C3-REF", "EEG C3-LE", "EEG.C3", " C3 ", "C3 (µV)", "C3_mV"]),
        ("C4", ["EEG C4-CLE", "C4-LER"]),
        ("T7", ["T3", "t7", "EEG T3-Ref"]),
        ("Fp1-F7", ["FP1-F7", "EEG Fp1 - F7", "fp1:f7"]),
        ("P8-O2", ["T6-O2", "P8-O2-0"]),
        ("C3-A2", ["C3A2", "C3_A2"]),
        ("FCz", ["Fcz.", "FCZ"]),
        ("TP9", ["RAW_TP9"]),
        ("ch3", ["CH3", "Channel 3", "EXG Channel 3", "EEG 003"]),
        ("EOG(L)", ["eog(l)"]),
    ],
)
def test_every_dress_of_a_name_gives_one_spelling(canonical, dresses):
    assert {electrode(name) for name in [canonical, *dresses]} == {canonical}


@pytest.mark.parametrize(
    ("kind", "labels"),
    [
        (Kind.EEG, ["Fpz-Cz", "EEG", "EEG(sec)", "EEG 26-REF", "A1", "ch1"]),
        (Kind.EOG, ["EOG horizontal", "VEOG", "HEOL", "LOC-ROC", "EEG ROC-REF", "E1-M2"]),
        (Kind.OTHER, ["ECG", "EEG EKG1-REF", "Status", "STI 014", "Accel Channel 0", "AccX", "-"]),
        (Kind.OTHER, ["EEG.RawCq", "Interpolate", "qw", "rot_x", "linAccX", "angVelZ"]),
        (Kind.OTHER, ["Sample Index", "timestamps", "Marker0", "Delta_TP9", "EEG.Counter", "--0"]),
        (Kind.UNKNOWN, ["EXG1", "Right AUX", "POL X1", "17"]),
    ],
)
def test_kinds(kind, labels):
    assert {label: kind_of(label) for label in labels} == dict.fromkeys(labels, kind)


@pytest.mark.parametrize(
    ("labels", "eeg"),
    [
        ("C3 C4 EXG1 Sum", "C3 C4"),
        ("C3 C4 AUX1 AUX2 AUX3", "C3 C4"),
        ("Cz E1 E2 E3 E4 E5 E6 E7 E8 E9", "Cz E1 E2 E3 E4 E5 E6 E7 E8 E9"),
        ("left right ECG", "left right"),
        ("A1 A2 A3 A4 A5 Erg", "A1 A2 A3 A4 A5"),
    ],
)
def test_labels_that_say_nothing_are_judged_by_their_company(labels, eeg):
    labels = labels.split()
    kinds = settle_kinds(labels, [kind_of(label) for label in labels])
    assert [name for name, k in zip(labels, kinds, strict=True) if k is Kind.EEG] == eeg.split()


@pytest.mark.parametrize(
    ("name", "labels", "signs"),
    [
        ("T3", ["T7", "T3"], {1: 1}),
        ("t3", ["Cz", "EEG T7-REF"], {1: 1}),
        ("C3", ["C3-P3", "C3-M2"], {1: 1}),
        ("C3", ["C3-P3", "F3-C3"], {}),
        ("C3-P3", ["EEG P3-REF", "EEG C3-REF"], {1: 1, 0: -1}),
        ("C3-P3", ["C3-A2", "P3-A2"], {0: 1, 1: -1}),
        ("C3-C4", ["C3-A2", "C4-A1"], {}),
        ("F7-Fp1", ["FP1-F7"], {0: -1}),
        ("C3-C3", ["C3"], {}),
    ],
)
def test_finding_and_deriving_channels(name, labels, signs):
    assert find_channel(name, labels) == signs


@pytest.mark.parametrize(("old", "new"), [("T3", "T7"), ("T4", "T8"), ("T5", "P7"), ("T6", "P8")])
def test_old_and_new_names_are_one_electrode_alone_and_in_pairs(old, new):
    for asked, held in ((old, new), (new, old)):
        assert electrode(f"{asked}-O1") == electrode(f"EEG {held}-O1")
        assert find_channel(asked, ["Cz", f"{held}-A1"]) == {1: 1}
        assert find_channel(f"Cz-{asked}", [f"CZ-{held}"]) == {0: 1}
        assert find_channel(f"Cz-{asked}", [f"{held}-Cz"]) == {0: -1}
        assert find_channel(f"Cz-{asked}", [f"EEG {held}-REF", "EEG CZ-REF"]) == {1: 1, 0: -1}
