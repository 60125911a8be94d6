"""``env.rival=NAME``: an option of the group ``optimizer``, as a setting of the env in which sellers compete."""

from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.types import Override
from omegaconf import MISSING, DictConfig, OmegaConf

from unop.config import overrides
from unop.config.build import takes_rival
from unop.config.compose.loader import Loader
from unop.errors import UnopError, unknown
from unop.provenance.entries import RIVAL

CHOICE = f"optimizer@{RIVAL}"
"""What Hydra calls that choice."""


def _written(env: Any) -> Any:
    """The rival that a config has, unresolved: the values that it might read are not set yet."""
    raw: Any = OmegaConf.to_container(env) if isinstance(env, DictConfig) else {}
    return raw.get("rival")


def _competes(run: Sequence[Override], env: Any) -> bool:
    targets = [{"_target_": override.value()} for override in run if override.key_or_group == "env._target_"]
    return takes_rival([env, *targets][-1])


def _replacing(own: Sequence[Override]) -> list[Override]:
    """Those that name, clear or delete the rival. A mapping only adds to it, and a deletion before one empties it."""
    whole = [override for override in own if override.key_or_group == RIVAL]
    plain = [override for override in whole if not isinstance(override.value(), dict)]
    return [override for override in plain if not override.is_delete() or whole[-1] in plain]


def _require_name(settings: Sequence[Override]) -> None:
    """Settings need an option or a class to belong to."""
    if settings and not any("_target_" in str(override.input_line) for override in settings):
        raise UnopError(f"the rival has settings but no name; write both, as in {RIVAL}=exp3 {RIVAL}.gamma=0.2")


def spelled_out(run: Sequence[Override], env: Any, is_chosen: bool, loader: Loader) -> Sequence[Override]:
    """The run with Hydra's own words for the rival that it names last, or else that the config ``env`` does.

    ``is_chosen`` says that those words are there already. The ``rival`` of any other env is left alone.
    """
    own = [override for override in run if f"{override.key_or_group}.".startswith(f"{RIVAL}.")]
    name = _written(env)
    if not (own or isinstance(name, str)) or not _competes(run, env):
        return run
    if replacing := _replacing(own):
        if is_chosen:
            raise UnopError(f"{replacing[-1].input_line}: {CHOICE} has chosen the rival already; change that instead")
        name = None if replacing[-1].is_delete() else replacing[-1].value()
    if name is None:
        _require_name([override for override in own if override not in replacing])
        cleared = overrides.parse(f"++{RIVAL}=null", loader)  # Hydra cannot delete a null
        return [cleared if override in replacing else override for override in run]
    if not isinstance(name, str) or (name == MISSING and not replacing):
        return run
    if "${" in name:
        raise UnopError(
            f"{RIVAL}={name}: the rival is chosen before any ${{...}} is resolved; write its name, "
            f"or sweep it with -m {RIVAL}=exp3,ucb"
        )
    if not loader.has_option("optimizer", name, run):
        raise UnopError(f"{RIVAL}: " + unknown("optimizer", name, loader.options("optimizer", run)))
    others = (override for override in run if override not in replacing)
    return [overrides.parse(f"+{CHOICE}={overrides.written(name)}", loader), *others]
