"""The stored form of a run: format version 1."""

import hashlib
import json
import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from unop import masking
from unop.manifest import older
from unop.manifest.entries import PARTS, Manifest
from unop.manifest.hashes import digest
from unop.manifest.judge import Judge
from unop.manifest.stored import Verdict
from unop.nodes import as_text, spelling

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1

FORMAT_TAG = "unop.format"
IDENTITY = "unop.identity"
CONFIGURATION = "unop.configuration"
SOURCE = "unop.source"
WORLD = "unop.world"
COMMAND = "unop.command"
MANIFEST = "unop.manifest"
REPLACED = "unop.replaced"
DATA = "unop.data."
UNITS = "unop.units"
STUDY = "unop.study."
REQUESTED = "unop.requested"
OWNER = "unop.owner"
WRITE = "unop.write"
ERROR = "unop.error"
CURVES = "unop.curves"
TRACES = "unop.traces"
RECORDS = "unop.records"
ROUNDS = "unop.rounds"
REPEATABLE = "unop.repeatable"
CURVE = "curve/"
TABLES = {"curves": CURVES, "traces": TRACES, "records": RECORDS, "rounds": ROUNDS}
"""The fields of a result that a run may hold as ``NAME.parquet``, each with the tag that says so."""

_LONGEST_PARAM = 5000


def encode_params(params: dict[str, Any]) -> dict[str, str]:
    """Params as MLflow takes them: text as it is, all else as JSON, and a long value cut and closed with its hash."""
    encoded = {}
    for key, value in params.items():
        text = as_text(value)
        if len(text) > _LONGEST_PARAM:
            text = f"{text[:200]}... sha256:{hashlib.sha256(text.encode()).hexdigest()}"
        encoded[re.sub(r"[^\w.\- ]", "_", key)] = text
    return encoded


def _decode(text: str) -> Any:
    try:
        value = json.loads(text, parse_constant=str)
    except ValueError:
        return text
    return value if as_text(value) == text else text


@dataclass
class Run:
    """A finished run."""

    id: str
    name: str
    experiment: str
    started: int
    """In milliseconds since 1970."""
    stored_params: dict[str, str]
    metrics: dict[str, float]
    tags: dict[str, str]
    read: Callable[[str], Any] = field(repr=False)
    """Reads one of the run's artifacts: Parquet as a DataFrame, and YAML or JSON as plain data."""
    has_curves: bool = False
    judge: Judge = field(default_factory=Judge, repr=False, compare=False)

    @cached_property
    def params(self) -> dict[str, Any]:
        """With numbers, lists and nulls as such."""
        return {key: text if key in PARTS else _decode(text) for key, text in self.stored_params.items()}

    @cached_property
    def units(self) -> "pd.DataFrame":
        """A row for each unit: ``unit``, its instance, and every metric."""
        return self.read("units.parquet")

    @cached_property
    def curves(self) -> "pd.DataFrame":
        """``round``, and each metric's mean over units. Only envs with rounds store it."""
        return self.read("curves.parquet")

    @cached_property
    def traces(self) -> "pd.DataFrame | None":
        """The curves of groups of units, as in ``Result.traces``. An older run has some single units', or none."""
        return self.read("traces.parquet") if TRACES in self.tags else None

    @cached_property
    def records(self) -> "pd.DataFrame | None":
        """``unit``, ``round``, ``part`` and what its agent or bandit gave to ``self.record``, if anything."""
        return self.read("records.parquet") if RECORDS in self.tags else None

    @cached_property
    def rounds(self) -> "pd.DataFrame | None":
        """A row for each unit and round, as a replay gives them. Only a run with an external player stores it."""
        return self.read("rounds.parquet") if ROUNDS in self.tags else None

    @property
    def is_repeatable(self) -> bool:
        """False if it has an external player, whose answers need not repeat."""
        return self.tags.get(REPEATABLE) != "false"

    @cached_property
    def config(self) -> dict[str, Any]:
        """The resolved config."""
        return self.read("config.yaml")

    @property
    def world(self) -> str | None:
        """A hash of the code of its env and optimizer. An older run may lack it."""
        return self.tags.get(WORLD)

    @property
    def command(self) -> str | None:
        """The command that computes this one run with today's code and data. An older run may lack it."""
        return self.tags.get(COMMAND)

    @property
    def identity(self) -> str:
        """A hash of its settings, its seed, and the code and data that were known before it ran."""
        return self.tags[IDENTITY]

    @property
    def configuration(self) -> str:
        """A hash of its settings without the seed. Runs that share it may be pooled."""
        return self.tags[CONFIGURATION]

    @property
    def data(self) -> dict[str, str]:
        """The hashes of its data files."""
        return {key.removeprefix(DATA): value for key, value in self.tags.items() if key.startswith(DATA)}

    @property
    def source(self) -> str:
        """A hash of the code that it used."""
        return self.tags[SOURCE]

    @property
    def studies(self) -> set[str]:
        """The names of those that ask for it."""
        return {key.removeprefix(STUDY) for key in self.tags if key.startswith(STUDY)}

    @property
    def quick(self) -> bool:
        """Whether it was run at the small sizes of ``--quick``."""
        return bool(self.params.get("quick"))

    @property
    def units_are_given(self) -> bool:
        """Whether its units are the same under every seed, as a file's rows are."""
        return self.tags[UNITS] == "given"

    @property
    def recency(self) -> tuple[int, str]:
        """When it was stored, or last asked for again; the id only breaks ties."""
        return int(self.tags.get(REQUESTED, self.started)), self.id

    @property
    def manifest_id(self) -> str | None:
        """A hash of its manifest. An older run may lack it."""
        return self.tags.get(MANIFEST)

    @cached_property
    def manifest(self) -> Manifest:
        """What it used, as far as that is known."""
        return self.judge.manifest(self)

    @cached_property
    def verdict(self) -> Verdict:
        """Whether that is still the same, and if not, why."""
        return self.judge.verdict(self)

    @property
    def is_current(self) -> bool:
        """Whether all that it used is the same now."""
        return self.verdict.state == "current"

    @property
    def standing(self) -> tuple[bool, int, str]:
        """Of two runs that used other code or data, the one with the lower standing is behind."""
        return self.is_current, *self.recency

    @property
    def is_replaced(self) -> bool:
        """Whether its command has come to give other settings, and has been run."""
        return REPLACED in self.tags

    @cached_property
    def spelled(self) -> dict[str, Any]:
        """The params that name a file, each in one spelling."""
        keys = {entry.setting for entry in self.manifest.entries if entry.kind == "data"} & self.params.keys()
        return {key: spelling(self.params[key], self.manifest.folder or os.getcwd()) for key in keys}

    @cached_property
    def slot(self) -> tuple[str, str, Any]:
        """Its experiment, its configuration whatever the spelling of a file's name, and its seed."""
        params = self.params | self.spelled
        is_plain = params == self.params and masking.MASK not in str(params)
        described = {key: value for key, value in params.items() if key != "seed"}
        return self.experiment, self.configuration if is_plain else digest(described), params["seed"]


def without_secrets(run: Run) -> Run:
    """Versions 0.1 and 0.2 stored a plug-in's secrets. They are masked when the run is read."""
    if run.manifest_id or not older.is_plugged(run, PARTS):
        return run
    params, secrets = masking.masked(run.params)
    hidden = masking.texts(secrets)
    hidden += [text[-40:] for text in hidden]  # as a run's name has it

    def read(name: str) -> Any:
        return masking.masked(run.read(name), known=hidden)[0] if name == "config.yaml" else run.read(name)

    changed = encode_params({key: params[key] for key, *_ in secrets})
    tags = run.tags | {key: masking.scrubbed(run.tags[key], hidden) for key in run.tags.keys() & {COMMAND, ERROR}}
    name = masking.scrubbed(run.name, hidden)
    return replace(run, name=name, stored_params=run.stored_params | changed, tags=tags, read=read)
