"""Writes that a crash, a power cut or a full disk cannot leave half done."""

import os
from contextlib import suppress
from pathlib import Path


def append(descriptor: int, data: bytes, sync: bool = False) -> None:
    """Append all of `data` to a file, or none of it."""
    size = os.lseek(descriptor, 0, os.SEEK_END)
    try:
        while data:
            data = data[os.write(descriptor, data) :]
        if sync:
            os.fsync(descriptor)
    except OSError:
        with suppress(OSError):
            os.ftruncate(descriptor, size)
        raise


def write_whole(path: Path, data: bytes) -> None:
    """Replace a file atomically: it appears complete or not at all."""
    draft = path.with_name(f".draft.{path.name}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync_folder(path.parent)


def sync_folder(folder: Path) -> None:
    """Make new and removed names last. Some network file systems cannot, and need not."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
