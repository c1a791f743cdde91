"""Which column each name of a heading belongs to, when the rows have one cell more."""

from collections.abc import Sequence

import numpy as np

from eegwatch.errors import RecordingError, warn
from eegwatch.recordings.tables.columns import misfits
from eegwatch.recordings.tables.dialect import Dialect
from eegwatch.samples import Floats


def column_names(dialect: Dialect, head: Floats) -> list[str]:
    """Return one name for each column, which is empty for a column that has none.

    R leaves out the name of the first column, and a recorder may add a last one without a name.
    A wrong guess would give each electrode its neighbour's signal, so the values have to show it.
    """
    names = list(dialect.names)
    if not names or len(names) != dialect.width - 1 or not dialect.cells(dialect.width - 1):
        return (names + [""] * dialect.width)[: dialect.width]
    first_unnamed, last_unnamed = ["", *names], [*names, ""]
    lead = _misfits(last_unnamed, head) - _misfits(first_unnamed, head)
    if dialect.starts_narrow or lead < 0:
        warn(
            f"The rows of {dialect.path} have one cell more than its heading has names. "
            "The last column was passed over."
        )
        return last_unnamed
    if lead > 0:
        return first_unnamed
    raise RecordingError(
        f"The heading of {dialect.path} has {len(names)} names, but its rows have {dialect.width} "
        "cells, and nothing shows which column lacks its name. Add that name."
    )


def _misfits(names: Sequence[str], head: Floats) -> int:
    columns = (column[~np.isnan(column)] for column in head.T)
    return sum(misfits(name, values) for name, values in zip(names, columns, strict=True) if name)
