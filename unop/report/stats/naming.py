"""Decides what a report calls its keys, values and metrics, and in which order: ``--label`` and ``--order``."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from unop.errors import UnopError
from unop.report.stats import nested, readable
from unop.report.stats.layout import Label
from unop.report.stats.nested import Nested
from unop.report.stats.notes import note, some
from unop.report.stats.settings import IGNORED, guess, same, shown

Labels = Mapping[Any, str] | str | Sequence[str] | None
"""The type of an argument that gives a report display names, as ``--label`` does.

It maps a name to the text to show, or lists ``NAME=TEXT`` strings. A name is a setting's key, a value, a metric or
``KEY=VALUE``.
"""
Order = Mapping[str, Any] | str | Sequence[str] | None
"""The type of ``order``: for each setting the values that a report shows first, as a mapping or ``KEY=A,B`` strings."""
Known = Mapping[str, set[Any]]
"""A mapping from each setting's key to the values that it takes in some runs, and from ``metric`` to their metrics."""


@dataclass(frozen=True)
class Naming:
    """The display names and the order of a report's settings, values and metrics. By default names show as typed."""

    known: Known = field(default_factory=dict)
    keys: Mapping[str, str] = field(default_factory=dict)
    values: Mapping[tuple[str, Any], str] = field(default_factory=dict)
    order: Mapping[str, Sequence[Any]] = field(default_factory=dict)

    @property
    def is_customized(self) -> bool:
        """Whether a report gives any setting or value a display name, or an order, other than the default."""
        return bool(self.keys or self.values or self.order)

    def in_words(self) -> "Naming":
        """Return a copy that also has readable names for unop's own settings and values, such as ``UCB`` for ``ucb``.

        Figures use these names. Any name given by ``--label`` takes precedence.
        """
        words: dict[tuple[str, Any], str] = {}
        for key, texts in readable.VALUES.items():
            taken = {self.value(key, value) for value in self.known.get(key, ())}  # no two values may read alike
            words |= {(key, name): text for name, text in texts.items() if text not in taken}
        return replace(self, keys=readable.KEYS | dict(self.keys), values=words | dict(self.values))

    def key(self, key: str) -> str:
        """Return the name under which a setting's key is shown."""
        return self.keys.get(key, key)

    def value(self, key: str, value: Any) -> str:
        """Return the text that a report shows for a setting's value: its ``--label``, or else the value written out."""
        if (key, value) in self.values:
            return self.values[key, value]
        return nested.words(value, self.known.get(key, ())) if isinstance(value, Nested) else shown(value)

    def texts(self, keys: Sequence[str], label: Label) -> list[str]:
        """Return the display texts that head a table's row or column. ``label`` holds its values of the ``keys``."""
        return [self.value(key, value) for key, value in zip(keys, label, strict=True)]

    def pair(self, key: str, value: Any) -> str:
        """Return a setting and its value as a report shows them, such as ``alpha=0.1``."""
        text = self.value(key, value)
        text = f"({text})" if isinstance(value, Nested) and (key, value) not in self.values else text
        return f"{self.keys[key]} = {text}" if key in self.keys else f"{key}={text}"

    def described(self, keys: Sequence[str], label: Label) -> str:
        """Return the heading of a row, column or series as a report shows it, such as ``unop alpha=0.1``."""
        return self.joined(
            self.value(key, value) if key in ("policy", "metric") else self.pair(key, value)
            for key, value in zip(keys, label, strict=True)
            if value is not IGNORED
        )

    def joined(self, texts: Iterable[str]) -> str:
        """Join the pieces of a heading: with commas if display names are in use, and otherwise with spaces."""
        return (", " if self.keys or self.values else " ").join(texts)

    def baseline(self, baseline: str) -> str:
        """Return the value of ``--baseline`` for a caption, with its policy and settings under their display names."""

        def name(text: str) -> str:
            if "=" not in text:
                return self.value("policy", text)
            return self.pair(*meant[0]) if (meant := _meant(text, self.known)) else text

        return self.joined(map(name, nested.split(baseline, " ")))

    def note_unused(self, form: str) -> None:
        """Warn, if ``--label`` was given, that it has no effect on ``form``, a format for programs such as CSV."""
        if self.keys or self.values:
            note(f"--label does not apply to {form}, whose fields and values stay as they are stored.")

    def with_labels(self, labels: Labels, order: Order, stored: Known) -> "Naming":
        """Return a copy with the display names of ``--label`` and the orders of values of ``--order`` added.

        ``stored`` maps each setting to its values in the stored runs. Naming anything else raises an error.
        """
        keys, values = _labels(labels, stored)
        made = Naming(
            self.known, {**self.keys, **keys}, {**self.values, **values}, {**self.order, **_order(order, stored)}
        )
        for key in {key for key, _ in values}:
            names = Counter(made.value(key, value) for value in self.known.get(key, ()))
            for (labelled, _), text in values.items():
                if labelled == key and names[text] > 1:
                    raise UnopError(f"--label: two values of {key} would be called '{text}'")
        return made


def known(settings: Iterable[Mapping[str, Any]], metrics: Iterable[str]) -> Known:
    """Map each setting in these runs to the set of values that it takes, and the key ``metric`` to ``metrics``."""
    values: dict[str, set[Any]] = defaultdict(set, round=set(), metric=set(metrics))
    for each in settings:
        for key, value in each.items():
            values[key].add(IGNORED if (key, value) == ("alpha", None) else nested.hashable(value))
    return dict(values)


def _listed(given: str | Sequence[str] | None) -> Sequence[str]:
    return [given] if isinstance(given, str) else given or ()


def _key(name: str) -> str:
    return "alpha" if name == "policy.alpha" else name


def _typed(value: Any) -> str:
    return shown(None if value is IGNORED else value.item() if isinstance(value, np.generic) else value)


def _stored(values: Iterable[Any]) -> str:
    return f"Stored: {some(sorted(map(_typed, values)), 12, ', ')}"


def _is(value: Any, wanted: Any) -> bool:
    if isinstance(value, Nested):
        return value.is_written(wanted)
    return _typed(value) == _typed(wanted) or (not isinstance(value, bool) and same(value, wanted))


def _meant(name: str, stored: Known) -> list[tuple[str, Any]]:
    """Return the ``(setting, value)`` pairs of the stored runs that a name in ``--label NAME=TEXT`` refers to.

    The name is either ``KEY=VALUE``, or a bare value such as ``ucb``, which refers to that value of any setting.
    """
    key, equals, text = name.partition("=")
    of_key = [(_key(key), value) for value in stored.get(_key(key), ()) if equals and _is(value, text)]
    return of_key or [(key, value) for key, values in stored.items() for value in values if _is(value, name)]


def _split(label: str, stored: Known) -> tuple[str, str]:
    """Split a ``--label`` argument into name and display text. The name may hold ``=``, as in ``alpha=0.1=Low``."""
    cuts = [(label[:at], label[at + 1 :]) for at, letter in enumerate(label) if letter == "="]
    if not cuts:
        raise UnopError(f"--label {label} should be NAME=TEXT, such as env.noise=Noise")
    name, text = next((cut for cut in reversed(cuts) if _meant(cut[0], stored)), cuts[0])
    if _key(name) in stored and re.search(r"\S=", text):
        raise UnopError(
            f"--label {label}: no run has that {name}. {_stored(stored[_key(name)])}. "
            "In the text of a key, put a space before an ="
        )
    return name, text


def _labels(labels: Labels, stored: Known) -> tuple[dict[str, str], dict[tuple[str, Any], str]]:
    """Parse ``--label`` into two mappings to display text: one from settings' keys, one from ``(key, value)`` pairs.

    Raise an error if a label is for a setting, value or metric that no stored run has.
    """
    given = labels.items() if isinstance(labels, Mapping) else (_split(text, stored) for text in _listed(labels))
    keys: dict[str, str] = {}
    values: dict[tuple[str, Any], str] = {}
    pairs = [(_key(_typed(name)), " ".join(str(text).split())) for name, text in given]
    for name, text in sorted(pairs, key=lambda pair: "=" in pair[0]):  # KEY=VALUE overrules a bare value
        meant = _meant(name, stored)
        if name not in stored and not meant:
            hint = guess(name, {*stored, *(shown(value) for each in stored.values() for value in each)})
            raise UnopError(f"--label {name}: no run has a setting, a value or a metric of that name.{hint}")
        if not text:
            raise UnopError(f"--label {name} needs a text")
        if name in stored:
            keys[name] = text
        values |= dict.fromkeys(meant, text)
    return keys, values


def _values(listed: Any) -> list[Any]:
    if isinstance(listed, str):
        return nested.split(listed)
    return list(listed) if isinstance(listed, Iterable) else [listed]


def _order(order: Order, stored: Known) -> dict[str, list[Any]]:
    """Parse ``--order`` into a mapping from each setting that it names to the values that a report shows first."""
    given = order.items() if isinstance(order, Mapping) else (text.partition("=")[::2] for text in _listed(order))
    first: dict[str, list[Any]] = {}
    for name, listed in given:
        key = _key(name)
        wanted = _values(listed)
        if not wanted:
            raise UnopError(f"--order {name} should be KEY=A,B, such as policy=unop,greedy")
        if key not in stored:
            raise UnopError(f"--order {name}: no run has that setting.{guess(name, stored)}")
        first[key] = first.get(key, []) + [_value(key, each, stored[key]) for each in wanted]
    return first


def _value(key: str, wanted: Any, values: set[Any]) -> Any:
    for value in values:
        if _is(value, wanted):
            return value
    raise UnopError(f"--order {key}: no run has {_typed(wanted)}. {_stored(values)}")
