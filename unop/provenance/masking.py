"""Masks the secrets in a config. They do not count among a run's settings, so a new API key makes no new run."""

import contextlib
import functools
import re
import reprlib
from collections.abc import Callable, Mapping
from typing import Any

import yaml

from unop.nodes import Keys, leaves, with_values
from unop.provenance import scrubbing
from unop.provenance.scrubbing import MASK, is_secret

Secrets = Mapping[Keys, str]
"""A mapping from the path of keys of each secret setting in a config to its unmasked text."""

_IN_COMMENT = re.compile(r"""(?P<name>[\w-]+)(?=[:=] *["']?(?P<text>[^\s"',$]+))""")


def texts(secrets: Secrets) -> list[str]:
    """Return the strings to mask for a config's secrets, including the shortened forms that error messages quote."""
    whole = [part for text in secrets.values() for part in ("://" in text and scrubbing.in_text(text)) or [text]]
    return list(dict.fromkeys([*whole, *(reprlib.repr(text)[1:-1] for text in secrets.values() if len(text) > 28)]))


def _is_named(keys: Keys, value: Any) -> bool:
    """Say whether a config value is a secret, judging by its key, such as ``api_key``.

    A value inside a list or mapping is also judged by that collection's key, if it is a plural such as ``api_keys``.
    """
    *around, name = [key for key in keys if isinstance(key, str)] or [""]
    names = (name, *(each for each in around if each.endswith("s")))
    return isinstance(value, str) and any(is_secret(each, value) for each in names)


def masked(node: Any, is_declared: Callable[[Keys], bool] = lambda keys: False) -> tuple[Any, dict[Keys, str]]:
    """Return a copy of a config with its secrets masked, and a dict of the original text of each value that changed.

    The dict's keys are paths such as ``("policy", "api_key")``. A secret is also masked where it is part of a longer
    string, such as a URL.
    """
    values = {keys: value for keys, value in leaves(node) if value not in (None, "", MASK) and "_target_" not in keys}
    secrets = {keys: str(value) for keys, value in values.items() if _is_named(keys, value) or is_declared(keys)}
    shown = dict.fromkeys(secrets, MASK)
    others = {keys: value for keys, value in values.items() if isinstance(value, str) and keys not in secrets}
    for keys, text in scrubbing.without(others, [*secrets.values(), *scrubbing.in_environment().values()]).items():
        if text != others[keys]:
            secrets[keys], shown[keys] = others[keys], text
    return with_values(node, shown), secrets


@functools.lru_cache(maxsize=256)
def _own_secrets(text: str) -> list[tuple[Keys, str]]:
    """Return the secrets that are written out in a YAML file."""
    with contextlib.suppress(yaml.YAMLError, ValueError):
        return [item for item in masked(yaml.safe_load(text))[1].items() if "${" not in item[1] and item[1] != "???"]
    return []


def without_words(text: str, words: list[str]) -> str:
    """Mask the given words in a text, however short they are, wherever they stand as whole words."""
    for word in words:
        text = re.sub(rf"(?<![\w.-]){re.escape(word)}(?![\w-]|\.\w)", MASK, text)
    return text


def _masked_comment(comment: re.Match[str]) -> str:
    pairs = _IN_COMMENT.finditer(comment[0])
    return without_words(comment[0], [pair["text"] for pair in pairs if is_secret(pair["name"], pair["text"])])


def masked_yaml(content: bytes, secrets: Secrets) -> bytes:
    """Return a YAML file's content with a run's ``secrets`` masked, and any others written in it, even in a comment."""
    text = re.sub(r"(?:^|\s)#.*", _masked_comment, content.decode())
    for keys, secret in (*secrets.items(), *_own_secrets(text)):
        hidden = [part for whole in texts({keys: secret}) for part in whole.splitlines() if part.strip()]
        name = next((key for key in reversed(keys) if isinstance(key, str)), "")
        text = "\n".join(
            without_words(line, hidden) if name in line or line.strip(" -'\"\r") in hidden else line
            for line in scrubbing.without(text, hidden).split("\n")
        )
    return re.sub(r"(?m)(?<=[:,\[-] )(\*\*\*)(?=\s*(?:[,\]}#]|$))", r"'\1'", scrubbing.scrubbed(text)).encode()
