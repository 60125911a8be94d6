"""Finds the secrets in a config, and keeps them out of all that is stored or printed."""

import copy
import functools
import operator
import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from unop.job import Keys, leaves

MASK = "***"
Secrets = Mapping[Keys, str]
"""The true text of each setting that holds a secret."""

SHORTEST = 8
"""A shorter secret is not looked for inside other words, where it may stand by chance."""

_ALWAYS = {"password", "passwd", "passphrase", "secret", "apikey", "apitoken", "accesstoken", "authorization"}
_OF_ACCESS = {"api", "access", "secret", "private", "auth", "bearer", "refresh", "session", "license", "client", "hf"}
_OF_DATA = {"sort", "cache", "group", "index", "primary", "join", "lookup", "stop", "start", "end", "eos", "bos", "pad"}
_LOGIN = re.compile(r"(?<=://)[^/:@\s]*:([^@\s]+)@")


def is_secret(name: object, value: object) -> bool:
    """Whether a setting is text, and plainly named as a secret.

    Of a name that may mean either, such as ``key`` or ``openai_token``, the text decides: plain words are no secret.
    """
    if not isinstance(value, str) or not value:
        return False
    *_, before, last = "", "", *re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(name)).lower())
    if last.removesuffix("s") not in ("key", "token"):
        return last.removesuffix("s") in _ALWAYS
    if before in _OF_ACCESS or (before, last) == ("", "token"):
        return True
    return before not in _OF_DATA and len(value) >= SHORTEST and not re.fullmatch(r"[A-Za-z][a-z_.]*|.*\s.*", value)


def texts(secrets: Secrets) -> list[str]:
    """What must not be shown: each setting, or of an address its password, and what an error would quote of it."""
    whole = [part for text in secrets.values() for part in _LOGIN.findall(text) or [text]]
    return list(dict.fromkeys([*whole, *(reprlib.repr(text)[1:-1] for text in secrets.values() if len(text) > 28)]))


def long(secrets: Iterable[str]) -> list[str]:
    return [text for text in secrets if len(text) >= SHORTEST]


def scrubbed(text: str, secrets: Iterable[str]) -> str:
    for secret in sorted(set(secrets), key=len, reverse=True):
        edge = r"(?<![\w.-]){}(?![\w-]|\.\w)" if len(secret) < SHORTEST else "{}"
        text = re.sub(edge.format(re.escape(secret)), MASK, text)
    return text


def with_values(node: Any, values: Mapping[Keys, Any]) -> Any:
    """A copy of a config with these values."""
    node = copy.deepcopy(node) if values else node
    for (*path, key), value in values.items():
        functools.reduce(operator.getitem, path, node)[key] = value
    return node


def masked(
    node: Any, is_declared: Callable[[Keys], bool] = lambda keys: False, known: Iterable[str] = ()
) -> tuple[Any, dict[Keys, str]]:
    """A config without its secrets, and those. Other text that holds one, or a ``known`` one, loses that part."""
    found = {keys: value for keys, value in leaves(node) if value not in (None, "", MASK)}
    names = {keys: next((key for key in reversed(keys) if isinstance(key, str)), "") for keys in found}
    secrets = {keys: str(value) for keys, value in found.items() if is_secret(names[keys], value) or is_declared(keys)}
    shown = dict.fromkeys(secrets, MASK)
    hidden = long([*secrets.values(), *known])
    for keys, value in found.items():
        if isinstance(value, str) and keys not in secrets and names[keys] != "_target_":
            text = _LOGIN.sub(lambda login: login[0].replace(f":{login[1]}@", f":{MASK}@"), scrubbed(value, hidden))
            if text != value:
                secrets[keys], shown[keys] = value, text
    return with_values(node, shown), secrets
