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
    """A finished run, as far as the judge needs it."""

    @property
    def params(self) -> dict[str, Any]:
        """Its settings by dotted key, with numbers, lists and nulls as such."""

    @property
    def spelled(self) -> dict[str, Any]:
        """The params that name a file, each in one spelling."""

    @property
    def config(self) -> dict[str, Any]:
        """The resolved config."""

    @property
    def data(self) -> dict[str, str]:
        """The hashes of its data files."""

    @property
    def source(self) -> str:
        """A hash of what it used, less the files that settings name."""

    @property
    def world(self) -> str | None:
        """A hash of the code of its env and optimizer, if it stored one."""

    @property
    def command(self) -> str | None:
        """The command that computes this one run, if it stored one."""

    @property
    def manifest_id(self) -> str | None:
        """A hash of its manifest, if it stored one."""

    @property
    def manifest(self) -> Manifest:
        """What it used, as far as that is known."""

    @property
    def verdict(self) -> Verdict:
        """Whether that is still the same, and if not, why."""

    @property
    def read(self) -> Any:
        """A function from the name of one of its artifacts to the parsed content."""
