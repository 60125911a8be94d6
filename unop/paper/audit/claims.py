"""Reads the numbers and comparisons that the paper states from YAML files, and finds those that repeat another."""

import functools
import re
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fnmatch import fnmatchcase
from importlib import resources
from typing import Any, NamedTuple

import yaml

KINDS = ("exact", "sampled", "directional")
RELATIONS = ("above", "below", "near")


class Direction(NamedTuple):
    """A comparison that the paper makes: one of its numbers is ``above``, ``below`` or ``near`` a ``reference``.

    The reference is a constant, or the address of the cell in our tables that holds the other number.
    """

    relation: str
    reference: str | float
    within: float = 0.0


@dataclass(frozen=True)
class Claim:
    """A number that the paper prints, or a comparison that it makes, with the cell of our tables that tests it."""

    source: str
    text: str
    cell: str
    """The address of the cell in our tables that holds our number for this claim, as TABLE/ROW/COLUMN."""
    paper: str | None
    """The paper's number as printed, or None if it says only that something is above, below or near another."""
    kind: str
    size: int | None = None
    """The number of units on which the paper's number rests, if it is known."""
    direction: Direction | None = None
    end: str | None = None
    """``low`` or ``high`` if the paper's number is that end of a 95% interval, or None if it is a mean."""
    claimed: bool = True
    """Whether the paper asserts this comparison, and does not merely print the numbers that are compared."""
    says: str = ""
    """How the paper asserts this comparison, as a phrase for the audit's note, such as "colours the higher payoff"."""
    rival: str | None = None
    """The number that the paper prints for the other policy in this claim's setting, if any.

    The other policy is greedy, or UNOP if the claim is about greedy.
    """
    repeats: str = ""
    """Where and in which words the paper made the same claim before, or empty if this is the first time."""

    @property
    def counted(self) -> bool:
        """Whether this claim counts in the audit's totals: the paper asserts it, and has not done so earlier."""
        return self.claimed and not self.repeats

    @property
    def basis(self) -> tuple[str, str]:
        """Where the settings of our test of this claim come from, and a description of any that we chose ourselves.

        The first of the pair is ``given`` (by the paper), ``assumed`` or ``calibrated``.
        """
        entry = next(entry for entry in read("cells")["bases"] if re.search(entry["cells"], self.cell))
        return entry["basis"], entry.get("setting", "")


def digits(printed: str) -> int:
    """Return the number of decimals in a printed number."""
    return -int(Decimal(printed).as_tuple().exponent)


@functools.cache
def read(name: str) -> Any:
    """Return the contents of one of the audit's YAML files."""
    return yaml.safe_load(resources.files(__package__).joinpath(f"{name}.yaml").read_text("utf-8"))


def _beside(cell: str, pattern: str) -> str:
    """Return the address of the table cell that ``pattern`` names relative to the address ``cell``.

    A * keeps that part of the address, so the cell ``sellers/EXP3/UNOP`` and the pattern ``*/*/Greedy`` give
    ``sellers/EXP3/Greedy``.
    """
    labels = zip(cell.split("/"), pattern.split("/"), strict=True)
    return "/".join(label if wanted == "*" else wanted for label, wanted in labels)


def _rival(cell: str, printed: Mapping[str, str]) -> str | None:
    """Return the number that the paper prints for greedy in the same setting as a table's ``cell``, or None.

    If the cell is greedy's own, return UNOP's number. ``printed`` holds the numbers of the paper's table, by cell.
    """
    labels = cell.split("/")
    swapped = (
        "/".join([*labels[:place], name, *labels[place + 1 :]])
        for place, label in enumerate(labels)
        for name in (("UNOP 0.15", "UNOP") if label == "Greedy" else ("Greedy",))
    )
    return next((printed[other] for other in swapped if other in printed), None)


def _table_claims(block: dict[str, Any]) -> Iterator[Claim]:
    """Yield a claim for each number in one of the paper's tables, as ``tables.yaml`` records it."""
    table = block["table"]
    printed = {
        f"{row}/{column}": number
        for row, numbers in block["rows"].items()
        for column, number in zip(block["columns"], numbers.split(), strict=True)
    }
    for cell, number in printed.items():
        rule = next(rule for rule in block["rules"] if fnmatchcase(cell, rule["cells"]))
        kind, size = rule.get("kind", "directional"), rule.get("size", block.get("size"))
        claim = Claim(block["source"], cell.replace("/", ", "), f"{table}/{cell}", number, kind, size)
        if kind != "directional":
            yield replace(claim, rival=_rival(cell, printed) if kind == "sampled" else None)
            continue
        reference = theirs = rule["against"]
        if isinstance(reference, str):
            reference, theirs = f"{table}/{_beside(cell, reference)}", printed[_beside(cell, reference)]
        gap = float(number) - float(theirs)
        relation = "near" if "within" in rule or not gap else "above" if gap > 0 else "below"
        direction = Direction(relation, reference, rule.get("within", 0 if gap else 10 ** -digits(number)))
        yield replace(claim, direction=direction, claimed="says" in rule, says=rule.get("says", ""))


def _text_claims(source: str, entry: list[Any], cells: Collection[str]) -> Iterator[Claim]:
    """Yield the claims of one statement in the paper's text: one for each cell of our tables that it is about."""
    text, pattern, number, how = entry
    how = {} if how == "exact" else how
    fitting = [cell for cell in cells if fnmatchcase(cell, pattern)]
    if not fitting:
        raise KeyError(f"no table has the cell {pattern}")
    for cell in fitting:
        filled = [label for label, asked in zip(cell.split("/"), pattern.split("/"), strict=True) if label != asked]
        direction = None
        for relation in how.keys() & RELATIONS:
            reference = _beside(cell, how[relation]) if isinstance(how[relation], str) else how[relation]
            direction = Direction(relation, reference, how.get("within", 0.0))
        kind = "directional" if direction else "sampled" if "sampled" in how else "exact"
        size = how.get("sampled", how.get("size"))
        wording = f"{text} ({', '.join(filled)})" if filled else text
        yield Claim(source, wording, cell, number, kind, size, direction, how.get("end"))


@functools.cache
def canonical(cell: str) -> str:
    """Return one common address for all the cells of our tables that show the same number as ``cell``."""
    for pattern, name in read("cells")["same"].items():
        cell = re.sub(pattern, name, cell)
    return cell


def same_number(one: Claim, other: Claim) -> bool:
    """Return whether two of the paper's claims state the same number for one experiment, perhaps rounded unequally."""
    if one.paper is None or other.paper is None or one.end != other.end:
        return False
    half = 10 ** -min(digits(one.paper), digits(other.paper)) / 2
    return abs(float(one.paper) - float(other.paper)) <= half and canonical(one.cell) == canonical(other.cell)


def _subject(claim: Claim) -> Hashable:
    """Return a value that is equal for claims that say the same, such as "A is above B" and "B is below A"."""
    if claim.direction is None:
        return canonical(claim.cell)
    cell, (relation, reference, _) = claim.cell, claim.direction
    if cell.endswith("/Gain") and reference == 0:
        cell, reference = (cell.removesuffix("Gain") + policy for policy in ("UNOP", "Greedy"))
    sides = canonical(cell), canonical(reference) if isinstance(reference, str) else reference
    return frozenset(sides) if relation == "near" else sides if relation == "above" else sides[::-1]


def _with_repeats(rows: Iterable[Claim]) -> Iterator[Claim]:
    counted: dict[Hashable, list[Claim]] = {}
    for claim in rows:
        earlier = counted.setdefault(_subject(claim), []) if claim.claimed else []
        if first := next((other for other in earlier if claim.direction or same_number(claim, other)), None):
            yield replace(claim, repeats=f"{first.source}: {first.text}")
        else:
            earlier.append(claim)
            yield claim


def claims(cells: Collection[str]) -> list[Claim]:
    """Return every claim in the paper's tables and text, each with the cell of our own tables that tests it.

    ``cells`` lists the addresses of all the cells in our tables, as TABLE/ROW/COLUMN.
    """
    stated = [(source, entry) for source, entries in read("text").items() for entry in entries]
    of_tables = [claim for block in read("tables") for claim in _table_claims(block)]
    of_text = [claim for source, entry in stated for claim in _text_claims(source, entry, cells)]
    return list(_with_repeats(of_tables + of_text))
