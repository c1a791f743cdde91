"""Matches a heading's names to the columns, when the two differ in number.

A wrong guess would give each electrode its neighbour's signal, so the values have to show the
match. Where they do not, the file is refused.
"""

from collections.abc import Sequence

import numpy as np

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.tables.columns import counter_step, is_time_or_counter, misfits
from eegwatch.recordings.tables.dialect import Dialect
from eegwatch.samples import Floats


def column_names(dialect: Dialect, head: Floats) -> list[str]:
    """Return one name for each column, which is empty for a column that has none."""
    names = list(dialect.names)
    if names and len(names) == dialect.width - 1 and dialect.cells(dialect.width - 1):
        return _with_one_unnamed(dialect, head)
    _check_spare_names(dialect, head)
    return (names + [""] * dialect.width)[: dialect.width]


def _with_one_unnamed(dialect: Dialect, head: Floats) -> list[str]:
    """Find the unnamed column: R leaves the first so, and a recorder may add a last one."""
    first_unnamed, last_unnamed = ["", *dialect.names], [*dialect.names, ""]
    lead = _misfits(last_unnamed, head) - _misfits(first_unnamed, head)
    found = f"The rows of {dialect.path} have one cell more than its heading has names."
    if dialect.starts_narrow or lead < 0:
        warn(f"{found} The last column was passed over.")
        return last_unnamed
    first = _values(head)[0]
    # A flat first column proves nothing, as it may be an electrode that is off.
    if lead > 0 and (not len(first) or is_time_or_counter(first)):
        if counter_step(first) != 1:  # row numbers are usual, and need no remark
            warn(f"{found} The names were taken to begin at the second column.")
        return first_unnamed
    raise RecordingError(
        f"The heading of {dialect.path} has {len(dialect.names)} names, but its rows have "
        f"{dialect.width} cells, and nothing shows which column lacks its name. Add that name."
    )


def _check_spare_names(dialect: Dialect, head: Floats) -> None:
    """Refuse a heading that is longer than the rows, unless its last names are the spare ones."""
    names, cells = dialect.names, dialect.width - dialect.late_columns
    if len(names) <= cells:
        return
    starts = range(len(names) - cells + 1)
    as_written, *shifted = (_misfits(names[at : at + cells], head[:, :cells]) for at in starts)
    if min(shifted) < as_written or (min(shifted) == as_written and not names[0]):
        raise RecordingError(
            f"The heading of {dialect.path} has {len(names)} names, but its rows have {cells} "
            "cells, and the first name does not seem to be that of the first column. Remove the "
            "names that have no column."
        )


def _values(head: Floats) -> list[Floats]:
    return [column[~np.isnan(column)] for column in head.T]


def _misfits(names: Sequence[str], head: Floats) -> int:
    pairs = zip(names, _values(head), strict=True)
    return sum(misfits(name, values) for name, values in pairs if name)
