"""Where a monitor keeps what must outlast a restart."""

import os
from pathlib import Path
from urllib.parse import quote

from eegwatch.service.settings import Settings
from eegwatch.sources.address import is_url
from eegwatch.sources.base import Source


def state_folder(source: Source, settings: Settings) -> Path | None:
    """Return the run's state folder, or None if it must neither leave state nor inherit any."""
    name = settings.source
    if not source.live or name is None:
        return None
    of_service = os.environ.get("STATE_DIRECTORY", "").partition(":")[0]
    if folder := settings.state_folder or of_service or settings.record:
        return Path(folder)
    if not settings.names_hardware():
        return None
    home = os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state"
    port = name if is_url(name) else str(Path(name).absolute())
    return Path(home, "eegwatch", quote(port, safe=""))
