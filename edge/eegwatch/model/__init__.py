"""A model is one `.onnx` file that carries its own recipe."""

from eegwatch.model.generation import Generation, generation_of
from eegwatch.model.onnx_file import Model, load_model, shipped_model
from eegwatch.model.recipe import AlarmRule, Recipe

__all__ = [
    "AlarmRule",
    "Generation",
    "Model",
    "Recipe",
    "generation_of",
    "load_model",
    "shipped_model",
]
