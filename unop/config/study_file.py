"""Reads a study's YAML file as people save it, and refuses one that would take long to read or to expand."""

import re
from pathlib import Path
from typing import Any

import yaml

from unop.data.files import decode
from unop.errors import UnopError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 100_000
"""With every alias counted as all that it stands for."""

_ODD_SPACES = re.compile("[\xa0\u2000-\u200a\u202f\u205f\u3000]")
_QUOTED = re.compile(r"""((?<=[=,\[:])(?:'[^'\n]*'|"[^"\n]*"))""")


def _with_plain_spaces(text: str) -> str:
    """Spaces pasted from a page or a word processor become plain ones, except inside a quoted value."""
    pieces = _QUOTED.split(text)
    pieces[::2] = [_ODD_SPACES.sub(" ", piece) for piece in pieces[::2]]
    return "".join(pieces)


def _check_size(path: Path, text: str) -> None:
    """Goes through the parser's events, which neither recurses nor follows an alias."""
    values, sizes, opened = 0, dict[str | None, int](), list[tuple[str | None, int]]()
    for event in yaml.parse(text, yaml.SafeLoader):
        line = event.start_mark.line + 1 if event.start_mark else 0
        if isinstance(event, yaml.AliasEvent):
            values += MAX_VALUES if event.anchor in dict(opened) else sizes.get(event.anchor, 0)
        elif isinstance(event, yaml.ScalarEvent):
            sizes[event.anchor] = 1 + len(event.value) // 100
            values += sizes[event.anchor]
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, values))
            values += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = opened.pop()
            sizes[anchor] = values - before
        if len(opened) > MAX_DEPTH:
            raise UnopError(f"{path}, line {line}: it is nested too deeply; the limit is {MAX_DEPTH} levels")
        if values > MAX_VALUES:
            raise UnopError(
                f"{path}, line {line}: with its aliases written out it is past the limit of {MAX_VALUES:,} values"
            )


class _Loader(yaml.SafeLoader):
    """Every scalar but null stays the text that was written, and a key may come only once."""

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key.value, str)):
            if key.value in seen:
                raise yaml.YAMLError(f"the key {key.value} comes a second time in line {key.start_mark.line + 1}")
            seen.add(key.value)
        return super().construct_mapping(node, deep)


for _kind in ("bool", "int", "float", "timestamp"):
    _Loader.add_constructor(f"tag:yaml.org,2002:{_kind}", lambda _, node: node.value)


def read(path: Path) -> Any:
    if path.stat().st_size > MAX_BYTES:
        raise UnopError(f"{path} has {path.stat().st_size:,} bytes, and the limit is {MAX_BYTES:,}")
    text = _with_plain_spaces(decode(str(path), path.read_bytes()))
    try:
        _check_size(path, text)
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        reason = " ".join(str(error).replace('in "<unicode string>",', "in").split())
        if "'\\t'" in reason:
            reason += " Indent with spaces, not tabs."
        raise UnopError(f"{path} is not valid YAML: {reason}") from None
