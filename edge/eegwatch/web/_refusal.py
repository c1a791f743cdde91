"""The error page for a browser that the guard refuses, with a field for the token."""

import base64
import hashlib
from html import escape

_STYLE = (
    "body{max-width:30rem;margin:0 auto;padding:1.5rem;background:#0b0d10;color:#eef1f5;"
    "font:1.15rem/1.4 system-ui,sans-serif}h1{color:#ffc23d;font-size:1.7rem}"
    "input,button{box-sizing:border-box;width:100%;min-height:3.2rem;margin-top:.6rem;"
    "padding:0 .75rem;border:2px solid #a9b3c0;border-radius:.6rem;font:inherit}"
    "button{background:#fff;color:#000;font-weight:700}"
)
#: Lets the content security policy allow that style, as no other file is served without the token.
STYLE_SOURCE = f"'sha256-{base64.b64encode(hashlib.sha256(_STYLE.encode()).digest()).decode()}'"
_FORM = (
    '<form action="/"><label>Token <input name="token" required autocomplete="off" '
    'autocapitalize="none" spellcheck="false"></label><button>Open the page</button></form>'
)


def refusal_page(reason: str, asks_for_token: bool) -> str:
    return (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta name="color-scheme" content="dark"><title>eegwatch</title><style>{_STYLE}</style>'
        f"<h1>This page cannot show the monitor, or wake you</h1><p>{escape(reason)}</p>"
        f"{_FORM if asks_for_token else ''}</html>"
    )
