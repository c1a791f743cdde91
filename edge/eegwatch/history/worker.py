"""The process in which the page reads the past, so that the monitor's own stays small and prompt.

It takes one JSON request a line. An answer is a line of JSON, with `error` or perhaps a file's
`name`, and then the body in pieces, each after a line with its length. A length of 0 ends it.
"""

import json
import os
import sys
import time
from collections.abc import Iterable
from datetime import date, datetime
from pathlib import Path
from typing import Any

from eegwatch.errors import EegwatchError
from eegwatch.history import export, views
from eegwatch.history.reading import NOON


def answer(folder: Path, request: dict[str, Any]) -> object:
    """Return JSON values, or a clip."""
    match request["task"]:
        case "month":
            return views.describe_month(folder, *_night(request))
        case "night":
            return views.describe_night(folder, *_night(request))
        case "eeg":
            return views.describe_eeg(_focus(folder, request), request["begin"], request["seconds"])
        case "storage":
            return views.describe_storage(folder, request["megabytes"])
        case "sensitivity":
            from eegwatch.history.sensitivity import try_sensitivities  # it loads onnxruntime

            return try_sensitivities(folder, request["model"])
        case "clip":
            return export.clip_of(_focus(folder, request))
        case "whole night":
            if clip := export.night_clip(folder, *_night(request)):
                return clip
            raise export.NoEegError("No EEG of that night is in the record folder.")
    raise ValueError(f"There is no task {request['task']!r}.")


def _night(request: dict[str, Any]) -> tuple[date, int]:
    return date.fromisoformat(request["date"]), request.get("first_hour", NOON)


def _focus(folder: Path, request: dict[str, Any]) -> export.Focus:
    if request.get("key") is not None:
        return export.focus_on_key(folder, request["key"])
    return export.focus_on_moment(folder, datetime.fromisoformat(request["at"]))


def _send(heading: dict[str, object], body: Iterable[bytes] = ()) -> None:
    out = sys.stdout.buffer
    out.write(json.dumps(heading).encode() + b"\n")
    for piece in filter(None, body):
        out.writelines((b"%d\n" % len(piece), piece))
    out.write(b"0\n")
    out.flush()


def _use_time_zone(name: str | None) -> None:
    os.environ.pop("TZ", None)
    os.environ.update({"TZ": name} if name else {})
    time.tzset()


def main() -> None:
    folder = Path(sys.argv[1])
    for line in sys.stdin:
        request = json.loads(line)
        if "time_zone" in request:
            _use_time_zone(request["time_zone"])
        try:
            found = answer(folder, request)
        except (EegwatchError, OSError) as error:
            _send({"error": str(error), "missing": isinstance(error, export.NoEegError)})
            continue
        if isinstance(found, export.Clip):
            _send({"name": found.name}, found.edf(request.get("wearer")))
        else:
            _send({}, [json.dumps(found, separators=(",", ":")).encode()])


if __name__ == "__main__":
    main()
