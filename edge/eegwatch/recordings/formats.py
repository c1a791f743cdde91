"""Which reader opens which file."""

from collections.abc import Callable
from pathlib import Path

from eegwatch.errors import RecordingError
from eegwatch.recordings.bids import with_channel_types
from eegwatch.recordings.clinical.egi import read_egi, read_mff
from eegwatch.recordings.clinical.gdf import read_gdf
from eegwatch.recordings.clinical.micromed import read_micromed
from eegwatch.recordings.clinical.nihon_kohden import read_nihon_kohden
from eegwatch.recordings.clinical.persyst import read_persyst
from eegwatch.recordings.contents import EXPORT, Contents
from eegwatch.recordings.edf.recorded import read_edf_or_recorded
from eegwatch.recordings.options import ReadOptions
from eegwatch.recordings.recording import Recording
from eegwatch.recordings.tables.arrays import read_mat, read_npy
from eegwatch.recordings.tables.reader import read_table
from eegwatch.recordings.vendors.cyton_sd import is_cyton_sd, read_cyton_sd
from eegwatch.recordings.vendors.muse_player import is_muse_player, read_muse_player
from eegwatch.recordings.vendors.neuroscan import read_cnt
from eegwatch.recordings.vendors.plotter import is_plotter, read_plotter
from eegwatch.recordings.vendors.through_mne import (
    OTHER_FORMATS,
    read_brainvision,
    read_eeglab,
    read_fif,
    read_other,
)
from eegwatch.recordings.vendors.xdf import read_xdf
from eegwatch.text import is_text, open_text

_Reader = Callable[[Path, ReadOptions], Contents]

TEXT_SUFFIXES = (".txt", ".csv", ".tsv", ".dat", ".asc")
READERS: dict[str, _Reader] = {
    **dict.fromkeys((".edf", ".bdf", ".rec"), read_edf_or_recorded),
    **dict.fromkeys(TEXT_SUFFIXES, read_table),
    ".npy": read_npy,
    ".mat": read_mat,
    ".xdf": read_xdf,
    ".xdfz": read_xdf,
    ".vhdr": read_brainvision,
    ".ahdr": read_brainvision,
    ".set": read_eeglab,
    ".fif": read_fif,
    ".cnt": read_cnt,
    ".gdf": read_gdf,
    ".eeg": read_nihon_kohden,
    ".lay": read_persyst,
    ".trc": read_micromed,
    ".raw": read_egi,
    ".mff": read_mff,
    **dict.fromkeys(OTHER_FORMATS, read_other),
}
#: Text formats that are no tables: a test of the first lines, and the reader.
_NO_TABLES = (
    (is_cyton_sd, read_cyton_sd),
    (is_muse_player, read_muse_player),
    (is_plotter, read_plotter),
)
#: The parts of a recording that are opened through its header file.
_HEADERS_OF = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".dat": (".vhdr", ".lay", ".dap"),
    ".fdt": (".set",),
    **dict.fromkeys((".21e", ".pnt"), (".eeg",)),
}
#: Files and folders of Nicolet, Natus, Cadwell, Compumedics, Micromed's video, MEF and CTF.
MAKERS_OWN = (".e", ".erd", ".ezdata", ".eas", ".sdy", ".vwr", ".mefd", ".mef", ".ds")
_REMEDIES = {
    **dict.fromkeys((".xls", ".xlsx", ".ods"), "Save it as CSV"),
    **dict.fromkeys((".gz", ".zip", ".npz"), "Unpack it first"),
    **dict.fromkeys(MAKERS_OWN, EXPORT.rstrip(".")),
}
_NO_OPTIONS = ReadOptions()
_PROBE_CHARACTERS = 2**13
_PROBE_LINES = 100


def open_recording(path: Path | str, options: ReadOptions = _NO_OPTIONS) -> Recording:
    """Open a recording of any known format, or raise an `InputError` that names the cause."""
    path = Path(path)
    if path.is_symlink() and not path.exists():
        raise RecordingError(
            f"{path} is a link to a file that is not there. "
            "In a clone of an OpenNeuro set, `datalad get` fetches it."
        )
    if path.is_file() and suffix_of(path.absolute().parent) == ".mff":
        path = path.absolute().parent
    if is_folder_recording(path):
        if suffix_of(path) in MAKERS_OWN:
            raise RecordingError(f"{path} is in no format that eegwatch reads. {EXPORT}")
        return Recording(path, read_mff(path, options), options)
    if not path.is_file():
        fault = "is not a file" if path.exists() else "does not exist"
        raise RecordingError(f"{path} {fault}. Give the path of a recording.")
    path = header_of(path) or path
    return Recording(path, with_channel_types(path, _reader(path)(path, options)), options)


def suffix_of(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


def is_folder_recording(path: Path) -> bool:
    """Tell a folder that is one recording, as EGI's are, from a folder of recordings."""
    return suffix_of(path) in (".mff", *MAKERS_OWN) and path.is_dir()


def header_of(path: Path) -> Path | None:
    """Return the header through which a file is opened, such as an .eeg file's .vhdr, if any."""
    suffixes = _HEADERS_OF.get(suffix_of(path), ())
    headers = (path.with_suffix(case(one)) for one in suffixes for case in (str.lower, str.upper))
    return next(filter(Path.is_file, headers), None)


def _reader(path: Path) -> _Reader:
    with path.open("rb") as file:
        start = file.read(512)
    if not start:
        raise RecordingError(f"{path} is empty.")
    if start.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in start[:256]:
        return read_edf_or_recorded
    suffix = suffix_of(path)
    reader = READERS.get(suffix, read_table)
    if start.startswith((b"BCI2000V", b"HeaderLen")):
        return read_other
    # Anyone may use these suffixes. EGI's files begin with their version, as a 32-bit number.
    is_foreign = suffix == ".raw" and not start.startswith(bytes(3))
    if is_foreign or (suffix in (".data", ".eeg", ".gdf") and is_text(start)):
        reader = read_table
    if suffix == ".vmrk" or (reader is read_table and not is_text(start)):
        remedy = _REMEDIES.get(suffix, f"It reads {' '.join(READERS)}")
        raise RecordingError(f"{path} is in no format that eegwatch reads. {remedy}.")
    return _text_reader(path) if reader is read_table else reader


def _text_reader(path: Path) -> _Reader:
    with open_text(path) as file:
        lines = file.read(_PROBE_CHARACTERS).split("\n")[:_PROBE_LINES]
    return next((read for is_one, read in _NO_TABLES if is_one(lines)), read_table)
