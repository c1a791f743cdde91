"""Writes a command's result without harm to what is already there."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from eegwatch.errors import InputError


def check_output(path: Path, suffix: str, inputs: Iterable[Path] = ()) -> None:
    """Refuse an output path that cannot be used.

    Call it before the work, which may take minutes.
    """
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a {suffix} file.")
    if path.suffix.casefold() != suffix:
        raise InputError(f"{path} is to be a {suffix} file. Give a name that ends in {suffix}.")
    if path.exists() and any(path.samefile(one) for one in inputs):
        raise InputError(f"{path} is the input, and would be overwritten. Give another name.")
    check_folder(path.parent, path)


def check_folder(folder: Path, output: Path) -> None:
    """Check by writing that a folder can be written, or made. Permissions do not tell it all."""
    existing = next(one for one in (folder, *folder.absolute().parents) if one.exists())
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError:
        raise InputError(
            f"{output} cannot be written, as {existing} is no folder that you may write."
        ) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, which takes the place of `path` only once it is whole."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".eegwatch-", dir=path.parent) as folder:
        draft = Path(folder) / path.name
        yield draft
        draft.replace(path)
