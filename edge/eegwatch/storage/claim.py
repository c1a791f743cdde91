"""Lets only one monitor at a time record in a folder."""

import errno
import fcntl
import os
from pathlib import Path


class FolderClaim:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._descriptor: int | None = None

    def renew(self) -> None:
        """Make and lock the folder, also anew if it was removed or replaced. Raises `OSError`."""
        if self._is_held():
            return
        self.release()
        self._folder.mkdir(parents=True, exist_ok=True)
        descriptor = os.open(self._folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise OSError(errno.EBUSY, "another eegwatch is recording there") from None
        except OSError:
            pass  # a file system without locks
        self._descriptor = descriptor

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None

    def _is_held(self) -> bool:
        try:
            held = self._descriptor
            return held is not None and os.path.samestat(os.fstat(held), self._folder.stat())
        except OSError:
            return False
