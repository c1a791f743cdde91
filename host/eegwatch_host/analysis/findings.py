"""`eegwatch sources`: runs the analysis, and gives it as JSON and as tables."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

from eegwatch.errors import DatasetError, warn
from eegwatch.recordings import ReadOptions
from eegwatch_host.analysis.conditions import Contrast, Distance, Place, compare
from eegwatch_host.analysis.study import MOST_TRIALS, Design, Study, study
from eegwatch_host.datasets import Classes, Dataset, Skipped, read_dataset
from eegwatch_host.learning.target import labels_of
from eegwatch_host.parallel.processes import run_all
from eegwatch_host.tables import aligned

Table = list[tuple[str, ...]]

_SIGNIFICANT = 0.05
MOST_IN_FULL = 6  # recordings whose every correlation is shown


@dataclass(frozen=True)
class Findings:
    studies: list[Study]
    contrasts: list[Contrast]
    skipped: Sequence[Skipped] = ()

    @classmethod
    def of(
        cls,
        paths: Sequence[Path],
        options: ReadOptions,
        classes: str | None,
        design: Design,
        jobs: int,
        strict: bool = False,
    ) -> Self:
        dataset = _load(paths, options, strict)
        recordings = dataset.recordings
        conditions = Classes.parse(classes, labels_of(recordings))
        studies = run_all("ICA", study, [(one, design, conditions) for one in recordings], jobs)
        if left_out := sum(one.trials_left_out for one in studies):
            warn(
                f"At most {MOST_TRIALS} trials of a condition were taken from each recording, "
                f"evenly spread over it. That left out {left_out:,}."
            )
        return cls(studies, compare(studies, conditions.names, design.seed), dataset.skipped)

    @property
    def why_no_contrast(self) -> str:
        if all(one.target is None for one in self.studies):
            return "There is no occipital channel, so there is no target and nothing to compare."
        return (
            "No conditions were compared: that needs one person's trials of two labels, each at "
            "least 2 s longer than --skip."
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "recordings": list(map(_study_json, self.studies)),
            "comparisons": list(map(asdict, self.contrasts)),
            "skipped": [one.to_json() for one in self.skipped],
        }

    def to_text(self) -> str:
        parts = [aligned(self.overview())]
        if len(self.studies) <= MOST_IN_FULL:
            parts += [
                f"{aligned([(one.recording.path.name,)])}\n{aligned(_matrix(one))}"
                for one in self.studies
            ]
        for contrast in self.contrasts:
            parts += [aligned([(headline(contrast),)]), *map(aligned, tables(contrast))]
        return "\n\n".join(parts if self.contrasts else [*parts, self.why_no_contrast])

    def overview(self) -> Table:
        def named(one: Study, role: str) -> str:
            found = []
            for source, row in enumerate(one.correlations):
                if one.role(source) == role or (role == "target" and source == one.target):
                    found.append(f"{source + 1} ({one.channels[row.argmax()]}, r {row.max():.2f})")
            return ", ".join(found) or "-"

        roles = ("blink", "eye movement", "target")
        rows = [
            (
                one.recording.path.name,
                str(len(one.correlations)),
                *(named(one, role) for role in roles),
            )
            for one in self.studies
        ]
        return [("Recording", "Sources", "Blink source", "Eye movement", "Occipital target"), *rows]


def headline(contrast: Contrast) -> str:
    first, second = contrast.conditions
    separated = sum(one.p < _SIGNIFICANT for one in contrast.people.values())
    return (
        f"{first} against {second}: distance {contrast.distance:.2f}, correlation "
        f"{_number(contrast.correlation)}; {separated} of {len(contrast.people)} people separate "
        f"at p < {_SIGNIFICANT}. Alpha is {contrast.alpha_share[0]:.0%} and "
        f"{contrast.alpha_share[1]:.0%} of the target's power."
    )


def tables(contrast: Contrast) -> Iterator[Table]:
    """Yield a contrast's tables: by electrode, by hemisphere and by person."""

    def place(one: Place) -> tuple[str, ...]:
        return (*map(_number, one.means), _number(one.p, 3))

    def apart(one: Distance) -> tuple[str, ...]:
        return _number(one.distance), _number(one.correlation)

    names, sides = contrast.conditions, contrast.hemisphere_distances
    yield [
        ("Electrode", *names, "p"),
        *((name, *place(one)) for name, one in contrast.electrodes.items()),
    ]
    yield [
        ("Hemisphere", *names, "p", "Distance", "Correlation"),
        *((name, *place(one), *apart(sides[name])) for name, one in contrast.hemispheres.items()),
    ]
    yield [
        ("Person", "Trials", "Distance", "Correlation", "p"),
        *(
            (name, "{} and {}".format(*one.trials), *apart(one), _number(one.p, 3))
            for name, one in contrast.people.items()
        ),
    ]


def _load(paths: Sequence[Path], options: ReadOptions, strict: bool) -> Dataset:
    """Load the data with its labels if it has any. Only the comparison of conditions needs them."""
    try:
        return read_dataset(paths, options, strict)
    except DatasetError:
        return read_dataset(paths, options, strict, needs_labels=False)


def _study_json(one: Study) -> dict[str, Any]:
    sources = [
        {
            "number": source + 1,
            "role": one.role(source),
            "correlations": dict(zip(one.channels, row.round(4).tolist(), strict=True)),
        }
        for source, row in enumerate(one.correlations)
    ]
    target = None if one.target is None else one.target + 1
    about = {"path": str(one.recording.path), "person": one.recording.person}
    return {**about, "target": target, "sources": sources, "trials_left_out": one.trials_left_out}


def _matrix(one: Study) -> Table:
    rows = [
        (str(source + 1), *(f"{value:5.2f}" for value in row), one.role(source) or "")
        for source, row in enumerate(one.correlations)
    ]
    return [("Source", *one.channels, ""), *rows]


def _number(value: float | None, places: int = 2) -> str:
    return "-" if value is None else f"{value:.{places}f}"
