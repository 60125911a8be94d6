"""Keeps the secrets of a store's address out of messages, however the address was written."""

import re
from urllib.parse import unquote

_OPTION = re.compile(r"[?&;][\w.-]*(?:pass|pwd|secret|token|key|auth|odbc_connect|dsn)[\w.-]*=([^&]*)", re.IGNORECASE)
_LOGIN = re.compile(r"^([\w+.-]+://)?(.*)@", re.DOTALL)
"""Matches the login in a store's address, up to the last ``@``, as a password may hold ``/``, ``?`` or ``@``."""
_NO_PORT = re.compile(r"^([\w+.-]+://[^/:\[]*):(?!\d*(?:[/?]|$))(.*)", re.DOTALL)
"""Matches an address like ``scheme://user:password`` that lacks its host, so that the password can still be hidden."""


def _split(uri: str) -> tuple[str, list[str]]:
    """Return an address without its secrets, and the list of those secrets."""
    secrets, uri = _OPTION.findall(uri), _OPTION.sub("", uri)
    if login := _LOGIN.match(uri):
        user, colon, password = login[2].partition(":")
        if not (login[1] or "").startswith("sqlite") or (colon and not user):  # else it is a part of a path
            secrets.append(password if colon else user)  # a token may stand alone
            uri = (login[1] or "") + uri[login.end() :]
    if rest := _NO_PORT.match(uri):
        secrets, uri = [*secrets, rest[2]], rest[1]
    return uri, secrets


def public(uri: str) -> str:
    """Return a store's address without its login and secret options, so that it may be shown."""
    return _split(uri)[0]


def scrubbed(text: str, uri: str) -> str:
    """Mask, in a library's error message, the password and other secrets that the store's address ``uri`` holds.

    Pieces of a secret are masked too, since a library that misparses the address may quote one as the host's name.
    """
    secrets = {form for secret in _split(uri)[1] for form in (secret, unquote(secret))}
    parts = {part for secret in secrets for part in (secret, *re.split(r"[@/:?#&]", secret)) if part}
    for part in sorted(parts, key=len, reverse=True):
        text = re.sub(rf"(?<![^\W_]){re.escape(part)}(?![^\W_])", "***", text, flags=re.IGNORECASE)
    return text
