"""Names the model of a run, for the page."""

from typing import Any

from eegwatch.events import Profile
from eegwatch.model import shipped_model
from eegwatch.service.detection import model_of, profile_of
from eegwatch.service.settings import Settings
from eegwatch.storage.kept import hash_of


def describe_model(settings: Settings) -> dict[str, Any]:
    """Return the model's `name`, `sha256` and `profile`."""
    profile: Profile | None = settings.profile or Profile.BEDSIDE
    assert profile is not None
    if settings.model is None:
        sha256 = hash_of(shipped_model(profile).read_bytes())
        return {"name": "shipped", "sha256": sha256, "profile": profile}
    model = model_of(settings)
    sha256, profile = hash_of(model.serialised), profile_of(model)
    name = settings.model.name
    if profile and sha256 == hash_of(shipped_model(profile).read_bytes()):
        name = "shipped"
    elif settings.model.stem == sha256:
        name = "personal" if "adapted_from" in model.provenance else sha256[:8]
    return {"name": name, "sha256": sha256, "profile": profile}
