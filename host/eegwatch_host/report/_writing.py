"""Names a report's files, and writes them without harm to what it reads."""

from datetime import date
from pathlib import Path

from eegwatch.alarms.escalation import Limits
from eegwatch.errors import InputError
from eegwatch.storage import Diary
from eegwatch_host.datasets.labels import files_in, label_file
from eegwatch_host.report._diary import make_diary
from eegwatch_host.report._inputs import ReplayOptions, is_recording, read_input
from eegwatch_host.report._page import About, write_html
from eegwatch_host.report._tables import write_csv, write_diary_csv, write_szcore


def write_report(
    path: Path,
    out: Path,
    replay: ReplayOptions | None = None,
    diary_csv: Path | None = None,
    *,
    since: date | None = None,
    until: date | None = None,
    wearer: str | None = None,
    limits: Limits | None = None,
    pictures: bool = True,
) -> list[Path]:
    """Report on a record folder, a run's log or a recording.

    `since` and `until` are the first and the last day. Return the HTML, CSV and SzCORE files, and
    then `diary_csv` if that was asked for.
    """
    if out.suffix.casefold() not in (".html", ".htm"):
        raise InputError(f"{out} is to be an HTML file. Give --out a name that ends in .html.")
    # A name that ended in _events.tsv would be taken for a recording's true labels.
    table = out.with_name(f"{out.stem}.alarm-events.csv")
    szcore = out.with_name(f"{out.stem}.szcore-events.tsv")
    outputs = [out, table, szcore]
    _check_outputs(outputs, path, "--out")
    if diary_csv is not None:
        if diary_csv.suffix.casefold() != ".csv" or diary_csv.resolve() == table.resolve():
            raise InputError("Give --diary a name of its own that ends in .csv.")
        _check_outputs([diary_csv], path, "--diary")
        outputs.append(diary_csv)

    history = read_input(path, replay or ReplayOptions(), since, until)
    timeline, diary = history.timeline, make_diary(history, limits)
    if diary_csv is not None and diary is None:
        raise InputError(
            f"{path} gives no seizure diary, which needs dates and the bedside profile. "
            "Leave out --diary."
        )
    for output in outputs:
        output.parent.mkdir(parents=True, exist_ok=True)
    replayed = is_recording(path)
    damaged = 0 if replayed else Diary(path if path.is_dir() else path.parent).damaged_lines()
    about = About(path, replayed, table.name, damaged, wearer, since, until)
    write_html(out, history, diary, about, pictures)
    write_csv(table, timeline, diary)
    write_szcore(szcore, timeline)
    if diary_csv is not None and diary is not None:
        write_diary_csv(diary_csv, timeline, diary)
    return outputs


def _check_outputs(outputs: list[Path], path: Path, flag: str) -> None:
    """Refuse to overwrite a folder, a link or an input. It runs before the slow work."""
    inputs = [] if not is_recording(path) else [path, label_file(path, files_in(path.parent))]
    for output in outputs:
        if output.is_dir():
            raise InputError(f"{output} is a folder. Give {flag} another name.")
        if output.is_symlink():
            raise InputError(
                f"{output} is a link, and what it points to would be overwritten. "
                f"Give {flag} another name."
            )
        if output.exists() and any(one and output.samefile(one) for one in inputs):
            raise InputError(
                f"{output} is the recording or its labels, and would be overwritten. "
                f"Give {flag} another name."
            )
