"""The phones that the page can add.

An Apprise address can name files and programs, through its options or its kind of service. So for
ntfy and Pushover the page sends the parts of an address, and for the other services in `_SERVICES`
an address without options.
"""

import re
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

from eegwatch.errors import ConfigError

MOST_PHONES = 8
_SERVER = re.compile(r"(?:(https?)://)?([A-Za-z0-9][A-Za-z0-9.-]*(?::\d{1,5})?)/?")
#: By Apprise's scheme.
_SERVICES = {
    **dict.fromkeys(("ntfy", "ntfys"), "ntfy"),
    **dict.fromkeys(("gotify", "gotifys"), "Gotify"),
    **dict.fromkeys(("signal", "signals"), "Signal"),
    **dict.fromkeys(("bark", "barks"), "Bark"),
    "pover": "Pushover",
    "psafers": "Pushsafer",
    "tgram": "Telegram",
    "twilio": "Twilio",
}
_PLAIN_ADDRESS = re.compile(r"([a-z]+)://[\w.:@+/-]{1,300}", re.ASCII)


def describe_phones(lists: Mapping[str, Sequence[str]]) -> list[dict[str, Any]]:
    """List the phones by their service alone: the rest of an address is a secret."""
    return [
        {
            "id": f"{name}-{index}",
            "service": _SERVICES.get(url.partition("://")[0].lower(), "another service"),
            "second": name == "second",
        }
        for name, urls in lists.items()
        for index, url in enumerate(urls)
    ]


def parse_phones(asked: object, lists: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
    """Read a whole new list, each of whose phones is a known `id` or a new address's parts."""
    if not (isinstance(asked, list) and all(isinstance(phone, dict) for phone in asked)):
        raise ConfigError("The phones must be a list.")
    if len(asked) > MOST_PHONES:
        raise ConfigError(f"There can be up to {MOST_PHONES} phones.")
    known = {f"{name}-{n}": url for name, urls in lists.items() for n, url in enumerate(urls)}
    found: dict[str, list[str]] = {"first": [], "second": []}
    for phone in asked:
        url = known.get(str(phone["id"])) if "id" in phone else _address(phone)
        if url is None:
            raise ConfigError("The list of phones has changed meanwhile. Open the settings again.")
        if url not in (*found["first"], *found["second"]):
            found["second" if phone.get("second") else "first"].append(url)
    if found["second"] and not found["first"]:
        raise ConfigError("One phone at least must get its push message at once.")
    return found


def check_addresses(urls: Sequence[str]) -> None:
    """Refuse an address that the next run could not use. Nothing is sent."""
    if urls and find_spec("apprise") is None:
        raise ConfigError("This eegwatch was installed without [notify], so it cannot push.")
    for number, url in enumerate(urls, 1):
        from eegwatch.outputs.phone.addresses import Address

        Address(url, f"address {number}")


def _plain_address(text: object) -> str:
    match = _PLAIN_ADDRESS.fullmatch(str(text).strip())
    if match is None or match[1] not in _SERVICES:
        services = ", ".join(dict.fromkeys(_SERVICES.values()))
        raise ConfigError(f"The page takes an Apprise address of {services}, with no ? in it.")
    return match[0]


def _address(phone: Mapping[str, Any]) -> str:
    def part(name: str, pattern: str, problem: str) -> str:
        text = phone.get(name, "")
        if not (isinstance(text, str) and re.fullmatch(pattern, text.strip(), re.ASCII)):
            raise ConfigError(problem)
        return text.strip()

    if phone.get("service") == "pushover":
        problem = "Pushover's user key and API token each have 30 letters and digits."
        user, token = (part(name, "[A-Za-z0-9]{30}", problem) for name in ("user", "token"))
        return f"pover://{user}@{token}"
    if phone.get("service") != "ntfy":
        return _plain_address(phone.get("address"))
    topic = part("topic", r"[\w-]{12,64}", "A topic needs 12 to 64 letters, digits, - or _.")
    token = part("token", r"(tk_\w{1,64})?", "An ntfy access token begins with tk_.")
    if not (server := _SERVER.fullmatch(str(phone.get("server", "")).strip())):
        raise ConfigError("The ntfy server must be a name, such as ntfy.sh.")
    scheme = "ntfy" if server[1] == "http" else "ntfys"
    login = f"&auth=token&token={token}" if token else ""
    return f"{scheme}://{server[2]}/{topic}?mode=private{login}"
