"""Validates, stores and logs each change of settings that the page asks for."""

import base64
import binascii
import threading
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from eegwatch.errors import ChannelError, ConfigError
from eegwatch.events import AlarmKind, Profile, Sensitivity
from eegwatch.model import Model, shipped_model
from eegwatch.outputs.sound.speaker import find_player
from eegwatch.outputs.wording import words
from eegwatch.service.detection import make_monitor
from eegwatch.service.page import choices, phones
from eegwatch.service.page.choices import Choices, Given
from eegwatch.service.page.devices import FoundBoards, board_name, find_speakers
from eegwatch.service.page.models import describe_model
from eegwatch.service.settings import Settings
from eegwatch.service.time_zone import list_time_zones
from eegwatch.sources.base import Source
from eegwatch.sources.wiring import Wiring
from eegwatch.storage.kept import hash_of, keep_model, kept_model
from eegwatch.web import SettingsNews

_KINDS = {
    Profile.BEDSIDE: (AlarmKind.SEIZURE,),
    Profile.DRIVER: (AlarmKind.DROWSINESS, AlarmKind.EYES_CLOSED),
}
_ADVISED = {
    Profile.BEDSIDE: ("F7", "F8", "T3", "T4", "C3", "C4"),
    Profile.DRIVER: ("O1", "O2", "Fp1"),
}
#: A backup leaves out the board, which is a path, and the phones, whose addresses are secrets.
_BACKED_UP = ("profile", "channels", "speaker", "limits", "sensitivity", "wearer", "time_zone")
_NAMES = {
    "profile": "use",
    "board": "board",
    "channels": "electrodes",
    "speaker": "speaker",
    "phones": "phones",
    "limits": "care plan",
    "sensitivity": "sensitivity",
    "model": "model",
    "wearer": "wearer's name",
    "time_zone": "time zone",
}
_LONGEST_CHANNEL_NAME = 24
_FIXED = (
    "The settings cannot be changed here: the monitor is playing a recording or a demo, or has no "
    "--record folder to keep them in."
)


class SettingsDesk:
    """The page's `PageSettings`. `base` is what the configuration file and the flags say."""

    def __init__(self, base: Given, changeable: bool = True) -> None:
        self._base = base
        self._folder = choices.choices_folder(base) if changeable else None
        self._choices = choices.load_choices(base) if changeable else {}
        self._running = self._last_good = self._choices
        self._source: Source | None = None
        self._boards = FoundBoards()
        self._news: deque[SettingsNews] = deque()
        self._problem: str | None = None  # why the last change was taken back
        self._lock = threading.RLock()
        self.chosen = Settings(**choices.apply_choices(base, self._choices))
        self._in_use: dict[str, Any] = {"profile": None, "model": None, "sensitivity": {}}

    @property
    def in_use(self) -> Mapping[str, Any]:
        pending = _without_name(self._choices) != _without_name(self._running)
        changeable = self._folder is not None
        return self._in_use | {
            "pending": pending,
            "problem": self._problem,
            "changeable": changeable,
        }

    def begin_run(self) -> Given:
        """Return the settings for the next run, which takes up every change so far."""
        with self._lock:
            self._running = self._choices
            waiting = [self._news.popleft() for _ in range(len(self._news))]
            self._news.extend(news._replace(needs_restart=False) for news in waiting)
            return choices.apply_choices(self._base, self._choices)

    def watch_with(self, source: Source | None, settings: Settings) -> None:
        """Note the source, model and sensitivity that the new run uses."""
        self._source = source
        model = describe_model(settings)
        profile = model.pop("profile")
        levels = {
            kind: settings.sensitivity.get(kind, Sensitivity.NORMAL)
            for kind in _KINDS.get(profile, ())
        }
        self._in_use = {"profile": profile, "model": model, "sensitivity": levels}

    def confirm_run(self) -> None:
        """Note that the run's settings work, so that `take_back` can return to them."""
        self._last_good = self._running

    def take_back(self, error: Exception) -> bool:
        """Return to the last settings that ran. Return False if those were what just failed."""
        with self._lock:
            if self._running == self._last_good:
                return False
            self._problem = f"The last change did not work, so the old settings are back. {error}"
            self._news.append(SettingsNews(self._problem, needs_restart=False))
            try:
                self._store(self._last_good)
            except OSError:  # watching matters more than the file
                self._adopt(self._last_good)
            return True

    def take_news(self) -> list[SettingsNews]:
        news = []
        if self._lock.acquire(blocking=False):
            news = [self._news.popleft() for _ in range(len(self._news))]
            self._lock.release()
        return news

    def describe(self) -> dict[str, Any]:
        chosen, model = self.chosen, self._choices.get("model", {})
        profile = self._profile
        watched = self._source.montage.channels if self._source else None
        return {
            **{name: choices.value_of(name, chosen) for name in ("speaker", "limits", "wearer")},
            "time_zone": chosen.time_zone,
            "time_zones": list_time_zones(),
            "profile": profile,
            "board": chosen.source and board_name(chosen.source),
            "channels": chosen.channels or watched,
            "advised": _ADVISED[profile],
            "speakers": find_speakers(),
            "phones": phones.describe_phones(choices.value_of("phones", chosen)),
            "sensitivity": chosen.sensitivity.get(_KINDS[profile][0], Sensitivity.NORMAL),
            "model": model.get("value"),
            "can_undo_model": "previous" in model,
            "in_use": self.in_use,
        }

    def ports_to_try(self) -> list[str]:
        running = choices.apply_choices(self._base, self._running).get("source")
        return self._boards.ports_to_try(self.chosen, running)

    def offer_boards(self, findings: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        return self._boards.offer(findings, self.chosen)

    def change(self, changes: Mapping[str, Any]) -> None:
        with self._lock:
            self._apply(self._checked(changes), "Changed on the page")

    def back_up(self) -> dict[str, Any]:
        chosen = self.chosen
        settings = {name: choices.value_of(name, chosen) for name in _BACKED_UP}
        settings["profile"] = chosen.profile or self._in_use["profile"]
        model = chosen.model and base64.b64encode(chosen.model.read_bytes()).decode()
        return {"settings": settings, "model": model, "phones": _count_phones(chosen)}

    def restore(self, backup: Mapping[str, Any], restore_history: Callable[[], None]) -> list[str]:
        settings = backup.get("settings")
        if not isinstance(settings, dict) or settings.keys() - set(_BACKED_UP):
            raise ConfigError("The backup holds settings that no backup of eegwatch's does.")
        changes = {
            name: value for name, value in settings.items() if value is not None or name == "wearer"
        }
        to_do = []
        with self._lock:
            # These depend on the computer, and must not hold up the diary.
            for name in [name for name in ("speaker", "time_zone") if name in changes]:
                try:
                    self._checked({name: changes[name]})
                except ConfigError:
                    del changes[name]
                    to_do.append(f"Choose the {words(name)}: the backup's cannot be used here.")
            checked = self._checked(changes | {"model": self._keep(backup.get("model"))})
            restore_history()
            self._apply(checked, "Restored from a backup")
        had, has = backup.get("phones"), _count_phones(self.chosen)
        if type(had) is int and had > has:
            to_do.append(f"Add the phones again: there were {had}, and there are {has} now.")
        return to_do if self.chosen.source else [*to_do, "Choose the board."]

    def _keep(self, encoded: object) -> str | None:
        if encoded is None or self.chosen.record is None:
            return None
        try:
            model = Model(base64.b64decode(str(encoded), validate=True), "The backup's model")
        except (binascii.Error, ValueError):
            raise ConfigError("The backup's model is damaged.") from None
        keep_model(self.chosen.record, model.serialised)
        return hash_of(model.serialised)

    def _checked(self, changes: Mapping[str, Any]) -> Choices:
        """Return all the choices with these changes made, or raise an `InputError`."""
        if self._folder is None:
            raise ConfigError(_FIXED)
        if unknown := sorted(changes.keys() - _NAMES.keys()):
            raise ConfigError(f"The page cannot set {unknown[0]!r}.")
        new = dict(self._choices)
        profile = changes.get("profile", self._profile)
        if profile != self._profile and self.chosen.model is not None:
            changes = {"model": None, **changes}  # a model serves one profile
        for name in (name for name in _NAMES if name in changes):
            try:
                self._choose(new, name, changes[name], profile)
            except ValueError as wanted:
                raise ConfigError(f"The {_NAMES[name]}: that must be {wanted}.") from None
            except (KeyError, TypeError, AttributeError):
                raise ConfigError(f"The {_NAMES[name]}: a part is missing or wrong.") from None
        settings = Settings(**choices.apply_choices(self._base, new))
        self._try_out(settings, changes)
        return new

    @property
    def _profile(self) -> Profile:
        return self.chosen.profile or self._in_use["profile"] or Profile.BEDSIDE

    def _choose(self, new: Choices, name: str, asked: Any, profile: Profile) -> None:
        present = new.get(name)
        if name == "model" and asked == "previous":
            if present is None or "previous" not in present:
                raise ConfigError("There is no earlier model to go back to.")
            new.pop(name)
            new |= {name: present["previous"]} if present["previous"] else {}
            return
        value = self._value(name, asked, profile)
        fields = choices.fields_of(name, value, self._base)
        if all(getattr(self.chosen, field) == found for field, found in fields.items()):
            return
        new[name] = {"value": value, "replaces": choices.value_of(name, Settings(**self._base))}
        if name == "model":
            new[name]["previous"] = present and {k: present[k] for k in ("value", "replaces")}

    def _value(self, name: str, asked: Any, profile: Profile) -> Any:
        present = choices.value_of(name, self.chosen)
        match name:
            case "board":
                return self._boards.choose(asked)
            case "phones":
                return phones.parse_phones(asked, present)
            case "limits":
                return {limit: asked.get(limit, value) for limit, value in present.items()}
            case "sensitivity" if isinstance(asked, str):
                return present | dict.fromkeys(_KINDS[profile], asked)
            case "channels" if not all(map(_is_channel_name, asked)):
                raise ValueError("a list of short names, such as F7")
            case "speaker" if asked is not None:
                known = {
                    None,
                    (present or {}).get("device"),
                    *(s["device"] for s in find_speakers()),
                }
                if asked.get("device") not in known:
                    raise ConfigError("That speaker is not among those found. Plug it in.")
                return {"device": asked.get("device"), "volume": asked.get("volume", 1.0)}
            case "model" if asked is not None:
                if self.chosen.record is None or kept_model(self.chosen.record, asked) is None:
                    raise ConfigError("That model is not in the record folder. Learn again.")
                if asked == hash_of(shipped_model(profile).read_bytes()):
                    return None  # so that an update's better model takes its place
            case "wearer" if isinstance(asked, str) and not asked.strip():
                return None
        return asked

    def _try_out(self, settings: Settings, changes: Mapping[str, Any]) -> None:
        """Refuse settings that could not start, without touching the board or outputs in use."""
        if changes.keys() & {"profile", "board", "channels", "model"}:
            watched = self._source.montage.channels if self._source else None
            wiring = Wiring(settings.channels or watched, settings.eog, settings.profile)
            make_monitor(wiring.montage, settings)
            needed, inputs = len(wiring.montage.inputs), self._boards.inputs_of(settings.source)
            if "board" not in changes and (board := getattr(self._source, "board", None)):
                inputs = len(board.inputs)
                if needed <= inputs:
                    wiring.rows(board)
            if settings.channels and inputs is not None and needed > inputs:
                raise ChannelError(
                    f"The board has {inputs} inputs, too few for {needed} electrodes."
                )
        speaker = settings.speaker
        if "speaker" in changes and speaker and not (speaker.player or find_player(speaker.device)):
            raise ConfigError("This computer has no program to play sound. Install alsa-utils.")
        if "phones" in changes:
            phones.check_addresses([*settings.notify, *settings.notify_second])

    def _apply(self, new: Choices, how: str) -> None:
        old = self._choices
        changed = [name for name in _NAMES if old.get(name) != new.get(name)]
        if not changed:
            return
        before = self.chosen
        self._store(new)
        self._problem = None
        words = "; ".join(_in_words(name, before, self.chosen) for name in changed)
        self._news.append(SettingsNews(f"{how}: {words}.", needs_restart=changed != ["wearer"]))

    def _store(self, new: Choices) -> None:
        assert self._folder is not None
        choices.save_choices(self._folder, new)
        self._adopt(new)

    def _adopt(self, new: Choices) -> None:
        self._choices, self.chosen = new, Settings(**choices.apply_choices(self._base, new))


def _count_phones(settings: Settings) -> int:
    return len(settings.notify) + len(settings.notify_second)


def _without_name(chosen: Choices) -> Choices:
    """Leave out the wearer's name, which needs no new run."""
    return {name: choice for name, choice in chosen.items() if name != "wearer"}


def _is_channel_name(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and len(name) <= _LONGEST_CHANNEL_NAME


def _in_words(name: str, before: Settings, after: Settings) -> str:
    def shown(settings: Settings) -> object:
        if name == "phones":
            return _count_phones(settings)
        if name == "board":
            return settings.source and board_name(settings.source)
        return choices.value_of(name, settings) or "the default"

    if name == "wearer":
        return "the wearer's name"
    return f"{_NAMES[name]} from {shown(before)} to {shown(after)}"
