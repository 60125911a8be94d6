"""Reads the paper's numbers, and the causes on record for those that differ."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fnmatch import fnmatchcase
from importlib import resources
from typing import Any, NamedTuple

import yaml

KINDS = ("exact", "sampled", "directional")
RELATIONS = ("above", "below", "near")


class Direction(NamedTuple):
    """A number is ``above``, ``below`` or ``near`` its reference, which is a constant or another cell."""

    relation: str
    reference: str | float
    within: float = 0.0


@dataclass(frozen=True)
class Claim:
    source: str
    text: str
    cell: str
    """Where our number is: TABLE/ROW/COLUMN."""
    paper: str | None
    """As printed; None if the paper states only a direction."""
    kind: str
    size: int | None = None
    """The paper's number of units."""
    direction: Direction | None = None
    end: str | None = None
    """``low`` or ``high`` if the number is an end of a 95% interval."""


def digits(printed: str) -> int:
    return -int(Decimal(printed).as_tuple().exponent)


def read(name: str) -> Any:
    return yaml.safe_load(resources.files(__package__).joinpath(f"{name}.yaml").read_text("utf-8"))


def _beside(cell: str, pattern: str) -> str:
    """The cell that ``pattern`` names, where a * keeps that label of ``cell``."""
    labels = zip(cell.split("/"), pattern.split("/"), strict=True)
    return "/".join(own if label == "*" else label for own, label in labels)


def _of_table(block: dict[str, Any]) -> Iterator[Claim]:
    printed = {
        f"{row}/{column}": number
        for row, numbers in block["rows"].items()
        for column, number in zip(block["columns"], numbers.split(), strict=True)
    }
    for cell, number in printed.items():
        rule, direction = next(rule for rule in block["rules"] if fnmatchcase(cell, rule["cells"])), None
        if rule["kind"] == "directional":
            other = _beside(cell, rule["against"])
            gap = float(number) - float(printed[other])
            relation = "near" if "within" in rule or not gap else "above" if gap > 0 else "below"
            direction = Direction(relation, f"{block['table']}/{other}", rule.get("within", 10 ** -digits(number)))
        text, address = cell.replace("/", ", "), f"{block['table']}/{cell}"
        yield Claim(block["source"], text, address, number, rule["kind"], rule.get("size"), direction)


def _of_text(source: str, entry: list[Any], cells: Collection[str]) -> Iterator[Claim]:
    text, pattern, number, how = entry
    how = {} if how == "exact" else how
    fitting = [cell for cell in cells if fnmatchcase(cell, pattern)]
    if not fitting:
        raise KeyError(f"no table has the cell {pattern}")
    for cell in fitting:
        own = [label for label, asked in zip(cell.split("/"), pattern.split("/"), strict=True) if label != asked]
        direction = None
        for relation in how.keys() & RELATIONS:
            reference = _beside(cell, how[relation]) if isinstance(how[relation], str) else how[relation]
            direction = Direction(relation, reference, how.get("within", 0.0))
        kind = "directional" if direction else "sampled" if "sampled" in how else "exact"
        size = how.get("sampled", how.get("size"))
        yield Claim(
            source, text + f" ({', '.join(own)})" * bool(own), cell, number, kind, size, direction, how.get("end")
        )


def claims(cells: Collection[str]) -> list[Claim]:
    """The paper's claims about these cells: first its tables, then its text."""
    stated = [(source, entry) for source, entries in read("text").items() for entry in entries]
    return [
        *(claim for block in read("tables") for claim in _of_table(block)),
        *(claim for source, entry in stated for claim in _of_text(source, entry, cells)),
    ]


def causes() -> dict[str, list[tuple[float, str]]]:
    """For each comparison, the values of ours that were investigated, each with its likely cause."""
    known: dict[str, list[tuple[float, str]]] = {}
    for entry in read("causes"):
        for comparison, value in entry["seen"].items():
            known.setdefault(comparison, []).append((value, entry["cause"]))
    return known
