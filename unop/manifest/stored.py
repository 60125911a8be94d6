"""What the judge reads of a stored run, which ``tracking.Run`` provides, and what it answers."""

from typing import Any, Literal, NamedTuple, Protocol

from unop.manifest.entries import Manifest

State = Literal["current", "outdated", "unknown"]


class Verdict(NamedTuple):
    """Whether all that a run used is still the same, and if not, why."""

    state: State
    reason: str = ""
    """A current run has one if its command may now give other settings."""
    parts: frozenset[str] = frozenset()
    """Those that are outdated."""
    by_upgrade: bool = False
    """Whether it is outdated only by a new version of unop's simulators or of a library."""


class Stored(Protocol):
    @property
    def params(self) -> dict[str, Any]: ...
    @property
    def spelled(self) -> dict[str, Any]: ...
    @property
    def config(self) -> dict[str, Any]: ...
    @property
    def data(self) -> dict[str, str]: ...
    @property
    def source(self) -> str: ...
    @property
    def world(self) -> str | None: ...
    @property
    def command(self) -> str | None: ...
    @property
    def manifest_id(self) -> str | None: ...
    @property
    def manifest(self) -> Manifest: ...
    @property
    def verdict(self) -> Verdict: ...
    @property
    def read(self) -> Any: ...
