"""Makes the core for a run. The model, and not a flag, decides what is being watched for."""

from contextlib import suppress
from functools import lru_cache

from eegwatch.channels.places import beside_the_eyes, occipital
from eegwatch.core import Monitor, MonitorSettings
from eegwatch.errors import ModelError, warn
from eegwatch.events import Profile
from eegwatch.model import Generation, Model, generation_of, shipped_model
from eegwatch.model.onnx_file import read_model
from eegwatch.samples import Montage
from eegwatch.service.settings import Settings

# Opening a source, making the monitor and the page all ask for the model. It is built and checked
# only once, and again when the file's bytes change.
_checked_model = lru_cache(maxsize=1)(Model)


def model_of(settings: Settings) -> Model:
    """Load the model that the settings name, or else the shipped one of their profile."""
    path = settings.model or shipped_model(settings.profile or Profile.BEDSIDE)
    return _checked_model(read_model(path), str(path))


def profile_of(model: Model) -> Profile | None:
    """Return the profile of the model's alarm, or None for a model that is no alarm."""
    return model.recipe.alarm.profile if model.recipe.alarm else None


def calibrates(monitor: Monitor) -> bool:
    return profile_of(monitor.model) is Profile.DRIVER and monitor.can_calibrate


def make_monitor(montage: Montage, settings: Settings) -> Monitor:
    asked, model = settings.profile, model_of(settings)
    rule = model.recipe.alarm
    if rule is None:
        if asked is not None:
            warn(f"{model.name} only names classes, so the {asked} profile's alarms are off.")
    elif asked not in (None, rule.profile):
        raise ModelError(
            f"{model.name} is a {rule.kind} alarm, which is not for the {asked} profile. "
            f"Give --profile {rule.profile}, or another model."
        )
    elif rule.eyes_closed and not occipital(montage.channels).any():
        _warn_of_no_occipital(montage, generation_of(model.recipe))
    return core_for(montage, model, settings)


def core_for(montage: Montage, model: Model, settings: Settings) -> Monitor:
    """Make the core for a checked model, with all that earlier runs left for it."""
    core = MonitorSettings(
        model=model,
        baseline=settings.baseline,
        sensitivity=settings.sensitivity,
        background=settings.background,
    )
    monitor = Monitor(montage, core)
    if settings.core_memory:
        with suppress(KeyError, TypeError, ValueError):  # if that is damaged, it starts cold
            monitor.recall(settings.core_memory)
    return monitor


def _warn_of_no_occipital(montage: Montage, generation: Generation) -> None:
    is_first = generation is Generation.DRIVER_WITHOUT_BURSTS
    sees_lids = not is_first and beside_the_eyes(montage) is not None
    warn(
        f"There will be no eyes_closed alarm{' but for shut lids' if sees_lids else ''}, "
        "as that needs a channel such as O1 or O2."
        + ("" if is_first else " Short spells of drowsiness will be missed too.")
    )
