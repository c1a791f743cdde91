"""Old import paths and names lead to today's objects, and today's code uses none of them."""

import ast
import importlib
import pickle
import subprocess
import sys

import pytest

import eegwatch.legacy.paths
import eegwatch_host.legacy.paths
import eegwatch_hw.legacy
from tests.support import ROOT

TABLES = {
    "eegwatch": eegwatch.legacy.paths,
    "eegwatch_host": eegwatch_host.legacy.paths,
    "eegwatch_hw": eegwatch_hw.legacy,
}
OLD_MODULES = [f"{package}.{old}" for package, table in TABLES.items() for old in table.MOVED]
OLD_NAMES = [
    (package, old, new) for package, table in TABLES.items() for old, new in table.RENAMED.items()
]


def resolve(package, place):
    module, _, name = place.partition(":")
    found = importlib.import_module(f"{package}.{module}")
    return getattr(found, name) if name else found


def test_every_old_path_imports():
    assert all(importlib.import_module(old) for old in OLD_MODULES)


def test_an_old_path_is_the_very_module_so_that_a_patch_of_it_takes_effect():
    assert resolve("eegwatch", "outputs.speaker") is resolve("eegwatch", "outputs.sound.speaker")
    assert resolve("eegwatch", "record.runs") is resolve("eegwatch", "storage.runs")


@pytest.mark.parametrize(("package", "old", "new"), OLD_NAMES)
def test_an_old_name_is_todays_object(package, old, new):
    if old.endswith("*"):
        scope = {}
        exec(f"from {package}.{old.removesuffix(':*')} import *", scope)
        today = vars(resolve(package, new))
        own = [k for k, v in today.items() if getattr(v, "__module__", "") == f"{package}.{new}"]
        assert any(name[0] != "_" for name in own)
        assert all(scope[name] is today[name] for name in own if name[0] != "_")
    else:
        assert resolve(package, old) is resolve(package, new)


def test_a_pickle_that_names_an_old_path_and_an_old_class_loads():
    assert pickle.loads(b"ceegwatch.link.survey\nFinding\n.").__name__ == "PortFinding"


@pytest.mark.parametrize("name", ["eegwatch.record.nothing", "eegwatch.core.nothing"])
def test_a_module_that_never_was_is_not_found_under_its_own_name(name):
    with pytest.raises(ModuleNotFoundError, match=name):
        importlib.import_module(name)


def test_a_part_of_a_package_that_took_a_modules_path_loads_no_extra():
    code = "import sys; from eegwatch.outputs.mqtt import broker; assert 'paho' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_only_the_legacy_code_and_its_tests_use_an_old_path():
    old = tuple(f"{name}." for name in OLD_MODULES)
    folders = ("edge", "host", "hw/eegwatch_hw", "scripts", "benchmarks", "tests")
    files = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    users = {
        str(path.relative_to(ROOT))
        for path in files
        if "legacy" not in path.relative_to(ROOT).parts
        and any(f"{name}.".startswith(old) for name in imports(path))
    }
    assert users == set()
