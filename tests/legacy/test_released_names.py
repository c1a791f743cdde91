"""Every public name of the last release is still there, and every call of it still fits."""

import importlib
import json

import pytest

from tests.released_names import members, parameters
from tests.support import ROOT

RELEASED = json.loads((ROOT / "tests/samples/names-0.1.0.json").read_text())


def split(words):
    """Those that may be given by position, and the rest."""
    cut = next((i for i, word in enumerate(words) if word.startswith("*")), len(words))
    return words[:cut], [word for word in words[cut:] if word != "*"]


def keeps(old, new):
    """A parameter may gain a default, but not lose or change one."""
    return new == old or new.startswith(f"{old.removesuffix('=...')}=")


def still_fits(old, new):
    (old_first, old_rest), (new_first, _) = split(old), split(new)
    added = [word for word in new if not any(keeps(one, word) for one in old)]
    return (
        len(new_first) >= len(old_first)
        and all(map(keeps, old_first, new_first))
        and all(any(keeps(one, word) for word in new) for one in old_rest)
        and all("=" in word or word.startswith("*") for word in added)
    )


def breaks(module, names):
    for path, old in names.items():
        name, _, member = path.partition(".")
        if not hasattr(module, name):
            yield f"{path} is gone"
            continue
        thing = getattr(module, name)
        if member and not hasattr(thing, member) and member not in members(thing):
            yield f"{path} is gone"
        elif old is not None:
            new = parameters(getattr(thing, member, None) if member else thing)
            if new is None or not still_fits(old, new):
                yield f"{path} took {old}, and now takes {new}"


@pytest.mark.parametrize("module", RELEASED)
def test_a_released_module_keeps_its_names_and_signatures(module):
    assert list(breaks(importlib.import_module(module), RELEASED[module])) == []


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        ("a b=1 * c=2", True),
        ("a=0 b=1 d=3 * e=4 c=2", True),
        ("a b=1 c=2", True),
        ("b=1 a * c=2", False),
        ("a d=3 b=1 * c=2", False),
        ("x b=1 * c=2", False),
        ("a b * c=2", False),
        ("a b=2 * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_what_counts_as_a_break(new, fits):
    assert still_fits(["a", "b=1", "*", "c=2"], new.split()) is fits
