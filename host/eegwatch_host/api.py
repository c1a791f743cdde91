"""Training and evaluation as one call each, for programs. See docs/python.md."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from eegwatch.api import argument, channel_names, hertz
from eegwatch.errors import InputError
from eegwatch.events import Profile
from eegwatch.recordings import ReadOptions
from eegwatch.service import values
from eegwatch_host.experiment import Experiment, Result
from eegwatch_host.learning.recipe_protocol import TrainingRecipe
from eegwatch_host.options import Options
from eegwatch_host.pipeline import settings_for
from eegwatch_host.recipes import find_recipe
from eegwatch_host.recipes.features import Features
from eegwatch_host.recipes.own_estimator import own_classifier
from eegwatch_host.saving import check_output

__all__ = ["Features", "Result", "evaluate", "train"]

_File = str | os.PathLike[str]
_Estimator = Any  # scikit-learn has no types


class Flags(TypedDict, total=False):
    """Each works as the command's flag of that name."""

    classes: str
    channels: str | Sequence[str]
    eog: str
    alarm: str
    window: float | str
    hop: float
    within_person: bool
    folds: int
    sensitivity: str
    seed: int
    jobs: int
    strict: bool
    cluster: str
    rate: float
    unit: str


def train(
    data: _File | Sequence[_File],
    method: _File | _Estimator,
    out: _File | None = None,
    *,
    estimator: _Estimator | None = None,
    validate: bool = True,
    report: _File | None = None,
    **flags: Unpack[Flags],
) -> Result:
    """Do what `eegwatch train` does, with a method or a scikit-learn classifier, or with both."""
    if report and not validate:
        raise InputError("validate=False rules out a report.")
    named = {
        "method": method,
        "estimator": estimator,
        "out": out,
        "validate": validate,
        "report": report,
    }
    experiment, path = _experiment("train", data, named, flags), Path(out) if out else None
    if path:
        check_output(path, ".onnx")
    recipe = _recipe(method, estimator)
    return _reported(
        lambda: experiment.learn(recipe, validate=validate, build=True, out=path), report
    )


def evaluate(
    data: _File | Sequence[_File],
    method: _File | _Estimator | None = None,
    *,
    estimator: _Estimator | None = None,
    model: _File | None = None,
    profile: str | None = None,
    baseline: _File | None = None,
    report: _File | None = None,
    **flags: Unpack[Flags],
) -> Result:
    """Do what `eegwatch evaluate` does."""
    # An ensemble that is not fitted yet cannot be asked for its truth value.
    learns = method not in (None, "") or estimator is not None
    if learns == bool(model or profile) or (learns and baseline):
        raise InputError("Give a method to cross-validate, or else a model or a profile to score.")
    files = {"model": model, "baseline": baseline}
    named = {"method": method, "estimator": estimator, "profile": profile, **files}
    experiment = _experiment("evaluate", data, {**named, "report": report}, flags)
    if learns:
        recipe = _recipe(method, estimator)
        return _reported(
            lambda: experiment.learn(recipe, validate=True, build=bool(report)), report
        )
    model, baseline = (Path(one) if one else None for one in files.values())
    chosen = argument("profile", values.one_of(Profile), profile)
    settings = settings_for(chosen, model, baseline, experiment.options)
    return _reported(lambda: experiment.score(settings), report)


def _recipe(method: _File | _Estimator | None, estimator: _Estimator | None) -> TrainingRecipe[Any]:
    if isinstance(method, str | os.PathLike):
        name = os.fspath(method)
        return find_recipe(name) if estimator is None else own_classifier(estimator, name)
    if method is not None and estimator is not None:
        raise InputError("Beside estimator=, the method must be a name, which gives the features.")
    return own_classifier(estimator if method is None else method, None)


def _reported(work: Callable[[], Result], report: _File | None) -> Result:
    if report:
        check_output(Path(report), ".html")
    result = work()
    if report:
        result.write_report(report)
    return result


def _whole(least: int, also: int | None = None) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if not hasattr(value, "__index__") or not (least <= value <= 2**31 or value == also):
            raise ValueError(f"a whole number from {least} on" + (f", or {also}" if also else ""))
        return int(value)

    return check


_CHECKS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("classes", "eog", "alarm", "cluster", "unit"), values.text),
    "channels": channel_names,
    "window": lambda value: value if value == "whole" else values.number(0, 1e6)(value),
    "hop": values.number(0, 1e6),
    "folds": _whole(2),
    "sensitivity": values.sensitivity,
    "seed": _whole(0),
    "jobs": _whole(1, also=-1),
    "rate": hertz,
}


def _experiment(
    call: str, data: _File | Sequence[_File], named: dict[str, Any], flags: Flags
) -> Experiment:
    if unknown := sorted(flags.keys() - Flags.__optional_keys__):
        raise TypeError(f"{call}() got an unexpected keyword argument {unknown[0]!r}")
    paths = [Path(data)] if isinstance(data, str | os.PathLike) else list(map(Path, data))
    if not paths:
        raise InputError("There is no data. Give a folder of recordings, or several.")
    given = {key: value for key, value in flags.items() if value is not None}
    words = [
        f"{key}={os.fspath(value) if isinstance(value, os.PathLike) else value!r}"
        for key, value in {**named, **given}.items()
        if value is not None
    ]
    command = f"eegwatch_host.{call}({list(map(str, paths))}, {', '.join(words)})"
    checked = {key: argument(key, _CHECKS.get(key, bool), value) for key, value in given.items()}
    read_options = ReadOptions(checked.pop("rate", None), checked.pop("unit", None))
    return Experiment(paths, Options(**checked), read_options, command)
