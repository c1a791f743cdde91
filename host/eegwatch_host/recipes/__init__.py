"""Recipes say what to learn.

One made of the usual parts is a line in `methods`, or a user's TOML file. Any other is a module
here that implements `TrainingRecipe`, and a line in `CODED`.
"""

import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegwatch.errors import ConfigError
from eegwatch.text import printable
from eegwatch_host.recipes.methods import METHODS

if TYPE_CHECKING:
    from eegwatch_host.learning.recipe_protocol import TrainingRecipe

#: Each recipe's class and summary, as text, so that `--help` imports no extra.
CODED = {
    "bedside": (
        "bedside.BedsideRecipe",
        "The shipped seizure alarm; with a --record folder, your own",
    ),
    "driver": ("driver.DriverRecipe", "The shipped drowsiness alarm"),
}


def summaries() -> dict[str, str]:
    coded = {name: summary for name, (_, summary) in CODED.items()}
    return {name: method.summary for name, method in METHODS.items()} | coded


def find_recipe(name: str) -> "TrainingRecipe[Any]":
    """Return the recipe of that name, or read the one in a TOML file."""
    from eegwatch_host.recipes.classifier import WindowClassifier
    from eegwatch_host.recipes.method_file import read_method

    if name.casefold() in METHODS:
        return WindowClassifier(METHODS[name.casefold()])
    if name.casefold() in CODED:
        module, cls = CODED[name.casefold()][0].split(".")
        recipe: TrainingRecipe[Any] = getattr(
            importlib.import_module(f"{__name__}.{module}"), cls
        )()
        return recipe
    if Path(name).suffix.casefold() != ".toml" and not Path(name).is_file():
        raise ConfigError(
            f"There is no method {printable(name)}. Give {', '.join(summaries())} or a .toml file."
        )
    return WindowClassifier(read_method(Path(name)))
