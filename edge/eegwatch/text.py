"""Text files as people, Windows and spreadsheets save them."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from eegwatch.errors import EegwatchWarning, InputError

_MAX_BYTES = 64 * 2**20
_PROBE_BYTES = 2**16
#: Two kana or common kanji in Shift JIS. In a Western code page these bytes are rare punctuation.
_JAPANESE = re.compile(rb"(?:[\x81-\x98][\x40-\xfc]){2}")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_text(path: Path | str) -> str:
    """Read a whole file in any encoding, with "\n" line ends and no byte-order mark."""
    path = Path(path)
    with path.open("rb") as file:
        if path.stat().st_size > _MAX_BYTES:
            raise InputError(
                f"{path} is over {_MAX_BYTES // 2**20} MB, too large for labels or settings."
            )
        data = file.read(_MAX_BYTES)
    text = data.decode(_encoding(path, data), errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_lines(path: Path) -> list[str]:
    """Read a recorder's settings or notes, in which each line may have a code page of its own."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES)
    if encoding := _evident_encoding(data):
        data = data.decode(encoding, errors="replace").encode()
    return [decode_field(line) for line in data.splitlines()]


def open_text(path: Path) -> TextIO:
    """Open a file of any size to read line by line. Its beginning decides the encoding."""
    with path.open("rb") as file:
        encoding = _encoding(path, file.read(_PROBE_BYTES))
    return path.open(encoding=encoding, errors="replace")


def decode_field(field: bytes) -> str:
    """Decode text from a binary header, which should be ASCII and often is not."""
    try:
        text = field.decode()
    except UnicodeDecodeError:
        text = field.decode("cp932" if _JAPANESE.search(field) else "cp1252", errors="replace")
    return printable(text).strip()


def printable(text: str) -> str:
    """Replace control characters, which a terminal would obey, by spaces."""
    return "".join(character if character.isprintable() else " " for character in text)


def listed(names: Sequence[str], most: int = 40) -> str:
    """Join the first few names with commas, and say how many more there are."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def plain(text: str) -> str:
    """Replace full-width and non-breaking letters, digits and spaces by ordinary ones."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text)


def is_text(start: bytes) -> bool:
    """Tell whether the first bytes of a file are those of text."""
    controls = sum(byte < 32 and byte not in b"\t\n\r\f\x1a\x1b" for byte in start.rstrip(b"\0"))
    return _evident_encoding(start) is not None or controls <= len(start) // 100


def _evident_encoding(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or the zero bytes of unmarked UTF-16."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:512].rstrip(b"\0")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 100:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _encoding(path: Path, data: bytes) -> str:
    if encoding := _evident_encoding(data):
        return encoding
    if not is_text(data[:512]):
        raise InputError(f"{path} holds binary data where text was expected.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data, final=len(data) != _PROBE_BYTES)
    except UnicodeDecodeError:
        warnings.warn(
            f"{path} is not UTF-8, so it was read as Windows-1252. If its letters look wrong, "
            "save it as UTF-8.",
            EegwatchWarning,
            stacklevel=1,
        )
        return "cp1252"
    return "utf-8"
