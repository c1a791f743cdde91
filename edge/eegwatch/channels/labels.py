"""Parses a channel's label: which electrode it is, and whether it is EEG at all."""

import re
from collections.abc import Sequence
from enum import Enum

_REGIONS = "Fp AF AFp AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I N"
_SPELLING = {region.upper(): region for region in (*_REGIONS.split(), "CB", "SP")}
_SITE = rf"(?:{'|'.join(_SPELLING)})(?:10|[1-9]|Z)H?|[AM][12]"
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
#: Ears, mastoids and the neck: a channel against one of these stands for its own electrode.
_QUIET_SITES = ("A1", "A2", "M1", "M2", "CS2")

_SPARE_INPUTS = 8  # the most that an amplifier has, such as AUX1 to AUX8
_SPARE_NAME = re.compile(r"(?:EXG|ERG)\W?\d+")  # BioSemi's inputs beside the cap

_PREFIX = re.compile(r"^(?:EEG|POL|RAW)(?:[\s._:-]+|(?=[A-Z]))")
_SUFFIX = re.compile(
    r"(?:[\s._:-]+(?:REF\d?|C?LE|LER|AR|AV|AVG|CAR|G2|EEG|RAW|VALUE|SIGNAL|[U\u039cMN]?V)|"
    r"(?<=[\dZ])(?:RAW|VALUE|SIGNAL)|\s*[(\[]\w*V[)\]])+$"
)
_REMARK = re.compile(r"-[01]$|\s*[(\[].*[)\]]$")  # MNE numbers duplicates as T8-P8-0
_DERIVATION = re.compile(rf"({_SITE})(?:[\s_:/–−-]*({_SITE}|CS2))?")
_WITHIN = re.compile(rf"(?<![A-Z\d$])({_SITE})(?:\s*-\s*({_SITE}))?(?![A-Z\d'])")
_NUMBERED = re.compile(r"(?:EEG|(?:EEG|EXG)?[\s_]*(?:CH|CHAN|CHANNEL))[\s._-]*(\d{1,4})")
_EOG = re.compile(
    r"EOG|\b[HV]EO[LRU]?\b|\b[LR]OC\b|^(?:LEFT|RIGHT|[LR])[\s_-]?EYE$|^E[12]\W[AM][12]$"
)
_NOT_EEG_PARTS = re.compile(
    r"ECG|EKG|EMG|PPG|SPO2|SAO2|CO2|TRIG|MARK|STAMP|ACCEL|GYRO|RESP|PLETH|ANNOT|COUNT|INDEX|"
    r"STATUS|EVENT|BATTERY|PHOTIC|IMPEDANCE|QUALITY|INTERPOLATE|HEADBAND|RAWCQ|^UNNAMED|"
    r"MAGNETO|QUATERNION|RESIST|CONTACT|LEAD.?OFF|CHECKSUM|ATTENTION|MEDITATION|POOR.?SIGNAL|"
    r"BLINK.?STRENGTH|(?:LOW|MID|HIGH)(?:ALPHA|BETA|GAMMA)|(?:ALPHA|BETA|GAMMA)(?:LOW|MID|HIGH)"
)
_NOT_EEG_WORDS = re.compile(
    r"ACC[XYZ]?|MAG[XYZ]?|[AG][XYZ]|STI|STIM|STIMULUS|MK|DC|DIG|DIGITAL|ANALOG|SYNC|TTL|HR|PULSE|"
    r"BPM|IBI|TEMP|TEMPERATURE|GSR|EDA|VNS|CHIN|LEG|FLOW|AIRFLOW|SNORE|SOUND|THOR|THORAX|CHEST|"
    r"ABD|ABDO|ABDOMEN|POSITION|LIGHT|TIME|TIMES|DATE|DATETIME|SECS|SECONDS|MS|SAMPLE|SAMPLES|"
    r"PACKET|PACKAGE|SEQ|SEQUENCE|IDX|ID|ROW|FRAME|EPOCH|TRIAL|LABEL|LABELS|CLASS|TARGET|STAGE|"
    r"SUBJECT|VALIDATION|DELTA|THETA|ALPHA|BETA|GAMMA|HSI|CQ|EQ|POW|BURSTS|SUPPR|ELEMENTS|USED|"
    r"MOT|MOTION|ROLL|PITCH|YAW|QUAT|IMU|GYR|IMP|K?OHMS?|LOFF|RAILED|FLAGS?|CRC|RSSI|BATT?|NSEQ|"
    r"PSD|POWER|MIN|MAX|THRESHOLD|MILLIS|MICROS|Q[WXYZ]|ROT|ROTATION|(?:LINACC|ANGVEL|EULER)[XYZ]?"
)


class Kind(Enum):
    EEG = "EEG"
    EOG = "EOG"
    UNKNOWN = "unknown"  # a voltage that is read only when it is asked for by name
    OTHER = "other"  # never taken for EEG


def electrode(name: str) -> str:
    """Normalise a channel's name: "EEG C3-REF" becomes "C3", and "fp1-t3" becomes "Fp1-T7".

    A name that is no electrode comes back in capitals, so that its spellings compare equal too.
    """
    if sites := _sites(name):
        return "-".join(sites)
    bare = _bare(name)
    numbered = _NUMBERED.fullmatch(name.upper().strip()) or _NUMBERED.fullmatch(bare)
    return f"ch{int(numbered[1])}" if numbered else bare


def is_placed(name: str) -> bool:
    """Tell whether a name says where on the head its channel is."""
    return bool(_sites(name))


def wire_numbers(labels: Sequence[str]) -> set[str]:
    """Find the labels that count a cap's wires, as BioSemi's A1 to H32 and EGI's E1 to E128 do.

    Some of those look like electrodes, but the wire C3 of such a cap does not lie at C3.
    """
    series: dict[str, list[str]] = {}
    for label in labels:
        if numbered := re.fullmatch(r"(.*\D|)\d+", electrode(label)):
            series.setdefault(numbered[1], []).append(label)
    names = set(map(electrode, labels))
    wired: set[str] = set()
    for stem, own in sorted(series.items()):
        # After A1 to B32, a short C1 to C8 goes on counting, though each name is an electrode's.
        follows = len(stem) == 1 and chr(ord(stem) - 1) in wired and f"{stem}z" not in names
        counts_up = all(f"{stem}{number + 1}" in names for number in range(len(own)))
        if 2 * sum(map(is_placed, own)) < len(own) or (follows and counts_up):
            wired.add(stem)
    return {label for stem in wired for label in series[stem]}


def kind_of(label: str) -> Kind:
    """Classify a signal as EEG, EOG or neither, by its label alone."""
    label = label.upper().strip()
    if _plain_sites(label):
        return Kind.EEG
    if kind := _no_eeg(label):
        return kind
    is_numbered = electrode(label).startswith("ch")
    return Kind.EEG if label.startswith("EEG") or is_numbered else Kind.UNKNOWN


def _no_eeg(label: str) -> Kind | None:
    if _EOG.search(label):
        return Kind.EOG
    words = re.findall(r"[^\W\d_]+", label)
    if _NOT_EEG_PARTS.search(label) or any(map(_NOT_EEG_WORDS.fullmatch, words)):
        return Kind.OTHER
    if not any(map(str.isalnum, label)) or label.startswith("--"):  # CHB-MIT's dummy channels
        return Kind.OTHER
    return None


def settle_kinds(labels: Sequence[str], kinds: Sequence[Kind]) -> list[Kind]:
    """Decide the kind of a file's unknown signals from the labels around them.

    They are EEG if no other label is, or if they are a long numbered series that outnumbers the
    electrodes, as on a dense cap. Beside a 10-20 montage they are spare inputs, also where its
    names stand within longer headings. X, Y and Z together are a motion sensor.
    """
    kinds = list(kinds)
    bare = {i: _bare(labels[i]) for i, kind in enumerate(kinds) if kind is Kind.UNKNOWN}
    if {"X", "Y", "Z"} <= set(bare.values()):
        bare = {i: name for i, name in bare.items() if name not in ("X", "Y", "Z")}
    if known := kinds.count(Kind.EEG):
        series = [i for i, name in bare.items() if re.fullmatch(r"[A-Z]{0,4}\W?\d+", name)]
        series = [i for i in series if not _SPARE_NAME.fullmatch(bare[i])]
        pins = sum(label.upper() in ("A1", "A2") for label in labels)  # ears, or an Arduino's pins
        eeg = series if pins == known or len(series) > max(known, _SPARE_INPUTS) else []
    else:
        named = [i for i in bare if _sites(labels[i])]
        series = [i for i, name in bare.items() if name[-1:].isdigit() and i not in named]
        eeg = named if named and len(named) >= len(series) else list(bare)
    return [Kind.EEG if i in eeg else kind for i, kind in enumerate(kinds)]


def find_channel(name: str, labels: Sequence[str]) -> dict[int, int]:
    """Find the signals that add up to a channel, as a sign for each index. Empty if there are none.

    The label itself is tried first, then another spelling of the same electrode, then the electrode
    against an ear. A pair may also be found reversed, or as two channels with a common reference.
    """
    for spell in (str, str.casefold, electrode):
        spelt = [spell(label) for label in labels]
        if spell(name) in spelt:
            return {spelt.index(spell(name)): 1}
    wanted, present = _sites(name), [_sites(label) for label in labels]
    if len(wanted) == 1:
        against_ear = [(*wanted, reference) for reference in _QUIET_SITES]
        return next(({i: 1} for i, sites in enumerate(present) if sites in against_ear), {})
    if len(set(wanted)) != 2:
        return {}
    if wanted[::-1] in present:
        return {present.index(wanted[::-1]): -1}
    for i, sites in enumerate(present):
        partner = (wanted[1], *sites[1:])
        if sites[:1] == wanted[:1] and partner in present:
            return {i: 1, present.index(partner): -1}
    return {}


def _bare(label: str) -> str:
    label = " ".join(label.upper().split())[:80]
    return _SUFFIX.sub("", _PREFIX.sub("", label)).strip(". ") or label


def _sites(label: str) -> tuple[str, ...]:
    """Return the one or two electrodes that a label names, perhaps among other words."""
    if sites := _plain_sites(label):
        return sites
    within = _WITHIN.findall(label.upper()[:80])
    is_clear = len(within) == 1 and not _no_eeg(label.upper().strip())
    return tuple(_spell(site) for site in within[0] if site) if is_clear else ()


def _plain_sites(label: str) -> tuple[str, ...]:
    bare = _bare(label)
    match = _DERIVATION.fullmatch(_REMARK.sub("", bare))
    return tuple(_spell(site) for site in match.groups() if site) if match else ()


def _spell(site: str) -> str:
    site = _OLD_NAMES.get(site, site)
    region = site.rstrip("0123456789ZH")
    return _SPELLING.get(region, region) + site[len(region) :].lower()
