"""Reads a study's YAML file despite odd encodings or spaces, and refuses one that would take long to read or expand."""

import re
from pathlib import Path
from typing import Any

import yaml

from unop.data.files import decode
from unop.errors import UnopError

MAX_BYTES = 1_000_000
MAX_VALUES = 100_000
"""The most values that a study may hold once its YAML aliases are written out."""

_ODD_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
_QUOTED = re.compile(r"""((?<=[=,\[:])(?:'[^'\n]*'|"[^"\n]*"))""")


def _with_plain_spaces(text: str) -> str:
    """Replace typographic spaces, as pasted from a web page, by plain ones, except inside a quoted value."""
    pieces = _QUOTED.split(text)
    pieces[::2] = [_ODD_SPACES.sub(" ", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _check_size(path: Path, content: Any) -> None:
    """Refuse a study with too many values. YAML aliases let a small file stand for a huge study."""
    waiting, values = [content], 0
    while waiting:
        value = waiting.pop()
        children = list(value.values() if isinstance(value, dict) else value if isinstance(value, list | tuple) else ())
        waiting += children
        if (values := values + (len(value) // 100 if isinstance(value, str) else len(children))) > MAX_VALUES:
            raise UnopError(f"{path}: with its aliases written out it is past the limit of {MAX_VALUES:,} values")


class _Loader(yaml.SafeLoader):
    """A safe YAML loader that refuses a repeated key, and the merge key ``<<``, which can expand without end."""

    def flatten_mapping(self, node: Any) -> None:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key.value, str)):
            if key.value in seen:
                raise yaml.YAMLError(f"the key {key.value} comes a second time in line {key.start_mark.line + 1}")
            seen.add(key.value)


for _kind in ("bool", "int", "float", "timestamp"):  # a study holds only text
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: node.value)


def read(path: Path) -> Any:
    """Return the content of a study's YAML file, with numbers, booleans and dates left as text."""
    if path.stat().st_size > MAX_BYTES:
        raise UnopError(f"{path} has {path.stat().st_size:,} bytes, and the limit is {MAX_BYTES:,}")
    text = _with_plain_spaces(decode(str(path), path.read_bytes()))
    try:
        content = yaml.load(text, _Loader)
    except RecursionError:
        raise UnopError(f"{path} is nested too deeply") from None
    except yaml.YAMLError as error:
        reason = " ".join(str(error).replace('in "<unicode string>",', "in").split())
        if "'\\t'" in reason:
            reason += " Indent with spaces, not tabs."
        raise UnopError(f"{path} is not valid YAML: {reason}") from None
    _check_size(path, content)
    return content
