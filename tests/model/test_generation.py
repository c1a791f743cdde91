from dataclasses import replace

import pytest

from eegwatch.events import Profile
from eegwatch.model import Generation, generation_of, load_model
from eegwatch.service.detection import model_of
from eegwatch.service.settings import Settings
from tests.support import ROOT

MODELS = {
    "models/bedside.onnx": Generation.BEDSIDE,
    "models/driver.onnx": Generation.DRIVER,
    "tests/samples/wrapped-v1.onnx": Generation.PLAIN_SEIZURE,
    "tests/samples/bedside-v1.onnx": Generation.PLAIN_SEIZURE,
    "tests/samples/bedside-v1-nets.onnx": Generation.BEDSIDE_WITHOUT_BACKGROUND,
    "tests/samples/driver-v1.onnx": Generation.DRIVER_WITHOUT_BURSTS,
    "tests/samples/driver-v2.onnx": Generation.DRIVER_WITHOUT_LID_SWINGS,
}


@pytest.mark.parametrize(("name", "generation"), MODELS.items())
def test_each_stored_model_has_its_generation(name, generation):
    assert generation_of(load_model(ROOT / name).recipe) is generation


def test_a_model_with_a_bare_rule_or_none():
    recipe = load_model(ROOT / "tests/samples/driver-v1.onnx").recipe
    bare = replace(recipe, alarm=replace(recipe.alarm, eyes_closed=None))
    assert generation_of(bare) is Generation.PLAIN_DROWSINESS
    assert generation_of(replace(recipe, alarm=None)) is Generation.CLASSIFIER


def test_a_run_builds_its_model_once_and_again_when_the_file_changes(tmp_path):
    settings = Settings(model=tmp_path / "own.onnx")
    settings.model.write_bytes((ROOT / "models/bedside.onnx").read_bytes())
    assert model_of(settings) is model_of(settings)
    settings.model.write_bytes((ROOT / "models/driver.onnx").read_bytes())
    assert model_of(settings).recipe.alarm.profile is Profile.DRIVER
