"""Makes the core for a run. The model, and not a flag, decides what is being watched for."""

from eegwatch.channels.places import beside_the_eyes
from eegwatch.core import Monitor, MonitorSettings
from eegwatch.core.detectors import occipital
from eegwatch.errors import ModelError, warn
from eegwatch.events import Profile
from eegwatch.model import Model
from eegwatch.samples import Montage
from eegwatch.service.settings import Settings


def profile_of(model: Model) -> Profile | None:
    """None for a model that is no alarm."""
    return model.recipe.alarm.profile if model.recipe.alarm else None


def calibrates(monitor: Monitor) -> bool:
    return profile_of(monitor.model) is Profile.DRIVER and monitor.can_calibrate


def make_monitor(montage: Montage, settings: Settings) -> Monitor:
    asked = settings.profile
    model = MonitorSettings(asked or Profile.BEDSIDE, settings.model).loaded_model()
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
        sees_lids = rule.bursts and beside_the_eyes(montage) is not None
        warn(
            f"There will be no eyes_closed alarm{' but for shut lids' if sees_lids else ''}, "
            "as that needs a channel such as O1 or O2."
            + (" Short spells of drowsiness will be missed too." if rule.bursts else "")
        )
    core = MonitorSettings(
        model=model,
        baseline=settings.baseline,
        sensitivity=settings.sensitivity,
        background=settings.background,
    )
    return Monitor(montage, core)
