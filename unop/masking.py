"""Finds the secrets in a config, and keeps them out of all that is stored or printed."""

import contextlib
import functools
import os
import re
import reprlib
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import yaml

from unop.nodes import Keys, leaves, with_values

MASK = "***"
Secrets = Mapping[Keys, str]
"""The true text of each setting that holds a secret."""

SHORTEST = 8
"""A shorter secret is not looked for inside other words, where it may stand by chance."""

_ALWAYS = {"password", "passwd", "passphrase", "secret", "apikey", "apitoken", "accesstoken", "authorization"}
_SERVICES = {"openai", "anthropic", "hf", "huggingface", "wandb", "github", "aws", "azure", "google", "gemini"}
_OF_ACCESS = {"api", "access", "secret", "private", "auth", "bearer", "refresh", "license", *_SERVICES}
_OF_DATA = {"sort", "cache", "group", "index", "primary", "join", "lookup", "stop", "start", "end", "eos", "bos", "pad"}
_LOOKS_SECRET = re.compile(
    r"^(sk|pk|hf|ghp|xox[a-z])[-_]\S{5}|(?=[A-Za-z]*\d)(?=\d*[A-Za-z])[A-Za-z\d]{16}"
    r"|^[\da-fA-F]{8}(-[\da-fA-F]{4}){3}-[\da-fA-F]{12}$"
)
_IN_ADDRESS = re.compile(
    r"(?:://[^/:@\s]*:(?!\d+/)|[?&](?P<name>[\w-]+)=(?![^&\s]*://))(?P<text>(?(name)[^&\s]+|[^@\s]+(?=@)))"
)
_IN_COMMENT = re.compile(r"""(?P<name>[\w-]+)(?=[:=] *["']?(?P<text>[^\s"',$]+))""")


def is_secret(name: object, value: object) -> bool:
    """Whether a setting is text, and plainly named as a secret.

    Under a name that may mean either, such as ``key`` or ``model_key``, the text must look like one too.
    """
    if not isinstance(value, str) or not value:
        return False
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", "_", str(name)).lower())
    *_, before, last = "", "", *(words[:-1] if words and words[-1] in _SERVICES else words)
    if last.removesuffix("s") not in ("key", "token"):
        return last.removesuffix("s") in _ALWAYS
    if before in _OF_ACCESS or (before in ("", "session") and last == "token"):
        return True
    return before not in _OF_DATA and bool(_LOOKS_SECRET.search(value))


def _masked_pair(pair: re.Match[str]) -> str:
    is_hidden = is_secret(pair["name"] or "password", pair["text"])
    return pair[0].removesuffix(pair["text"]) + MASK if is_hidden else pair[0]


def _in_address(text: str) -> list[str]:
    """The password of an address, and the secrets among its parameters."""
    return [pair["text"] for pair in _IN_ADDRESS.finditer(text) if "://" in text and _masked_pair(pair) != pair[0]]


def texts(secrets: Secrets) -> list[str]:
    """What must not be shown: each setting, or of an address its secret parts, and what an error would quote of it."""
    whole = [part for text in secrets.values() for part in _in_address(text) or [text]]
    return list(dict.fromkeys([*whole, *(reprlib.repr(text)[1:-1] for text in secrets.values() if len(text) > 28)]))


def in_environment() -> dict[str, str]:
    """The environment variables that hold a secret, which a plug-in may read and a service may quote back.

    A placeholder such as ``anything`` is none, since it may stand in any text.
    """
    named = {name: text for name, text in os.environ.items() if len(text) >= SHORTEST and is_secret(name, text)}
    return {name: text for name, text in named.items() if re.search(r"\d|.{16}", text) or _LOOKS_SECRET.search(text)}


def long(secrets: Iterable[str]) -> list[str]:
    return [text for text in secrets if len(text) >= SHORTEST]


def scrubbed(text: str, secrets: Iterable[str]) -> str:
    for secret in sorted(set(secrets), key=len, reverse=True):
        edge = r"(?<![\w.-]){}(?![\w-]|\.\w)" if len(secret) < SHORTEST else "{}"
        text = re.sub(edge.format(re.escape(secret)), MASK, text)
    return text


def scrubbed_rows(rows: Iterable[Mapping[str, Any]], secrets: Collection[str]) -> list[dict[str, Any]]:
    """What a player has recorded may quote a secret."""
    return [{k: scrubbed(v, secrets) if isinstance(v, str) else v for k, v in row.items()} for row in rows]


def _is_named(keys: Keys, value: Any) -> bool:
    """By its own name, or by that of a collection around it, such as ``api_keys``."""
    *around, own = [key for key in keys if isinstance(key, str)] or [""]
    return own != "_target_" and any(is_secret(name, value) for name in (own, *(n for n in around if n.endswith("s"))))


def masked(
    node: Any, is_declared: Callable[[Keys], bool] = lambda keys: False, known: Iterable[str] = ()
) -> tuple[Any, dict[Keys, str]]:
    """A config without its secrets, and those. Other text that holds one, or a ``known`` one, loses that part."""
    found = {keys: value for keys, value in leaves(node) if value not in (None, "", MASK)}
    secrets = {keys: str(value) for keys, value in found.items() if _is_named(keys, value) or is_declared(keys)}
    shown = dict.fromkeys(secrets, MASK)
    hidden = long([*secrets.values(), *known])
    for keys, value in found.items():
        if isinstance(value, str) and keys not in secrets and keys[-1] != "_target_":
            text = _IN_ADDRESS.sub(_masked_pair, value) if "://" in value else value
            if (text := scrubbed(text, hidden)) != value:
                secrets[keys], shown[keys] = value, text
    return with_values(node, shown), secrets


@functools.lru_cache(maxsize=256)
def _own_secrets(text: str) -> list[tuple[Keys, str]]:
    """Those that are written out in a YAML file."""
    with contextlib.suppress(yaml.YAMLError, ValueError):
        return [item for item in masked(yaml.safe_load(text))[1].items() if "${" not in item[1] and item[1] != "???"]
    return []


def _masked_comment(comment: re.Match[str]) -> str:
    pairs = _IN_COMMENT.finditer(comment[0])
    return scrubbed(comment[0], [pair["text"] for pair in pairs if is_secret(pair["name"], pair["text"])])


def masked_yaml(content: bytes, secrets: Secrets) -> bytes:
    """A YAML file without a run's secrets, or one of its own that is overridden or stands in a comment."""
    text = re.sub(r"(?:^|\s)#.*", _masked_comment, content.decode())
    for keys, secret in (*secrets.items(), *_own_secrets(text)):
        hidden = [part for whole in texts({keys: secret}) for part in whole.splitlines() if part.strip()]
        name = next((key for key in reversed(keys) if isinstance(key, str)), "")
        text = "\n".join(
            scrubbed(line, hidden if name in line or line.strip(" -'\"\r") in hidden else long(hidden))
            for line in text.split("\n")
        )
    return re.sub(r"(?m)(?<=[:,\[-] )(\*\*\*)(?=\s*(?:[,\]}#]|$))", r"'\1'", text).encode()
