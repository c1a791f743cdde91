"""Finds the other files of a recording, which were named on a system that ignores case."""

from pathlib import Path, PureWindowsPath

from eegwatch.errors import warn
from eegwatch.text import printable


def companion(path: Path, name: str) -> Path | None:
    """Return the file of that name beside `path`, in whatever case it is written."""
    if (exact := path.parent / name).is_file():
        return exact
    alike = (one for one in sorted(path.parent.iterdir()) if one.name.casefold() == name.casefold())
    return next(filter(Path.is_file, alike), None)


def named_companion(header: Path, stated: str, suffix: str) -> Path | None:
    """Return the file that a header names, perhaps by its whole path on another computer.

    Renaming a recording leaves the old name in its header, so the header's own name comes next.
    """
    name = PureWindowsPath(stated.strip('" ')).name[:255]
    if name and (found := companion(header, name)):
        return found
    found = companion(header, header.stem + suffix)
    if found and name:
        warn(f"{header} names {printable(name)}, which is not beside it, so {found.name} was read.")
    return found
