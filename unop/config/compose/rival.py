"""Lets ``env.rival=NAME`` choose an option of the group ``optimizer``, in the env where sellers compete."""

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
"""The key ``optimizer@env.rival``, by which Hydra puts an optimizer's config at ``env.rival``."""


def _replacing(run: Sequence[Override]) -> list[Override]:
    """Return the overrides that replace or remove an env's competing seller, such as ``env.rival=ucb``.

    An override such as ``env.rival={gamma: 0.2}`` only changes that seller's settings, so it is not returned. Nor is a
    ``~env.rival`` that comes before such a mapping, since it only resets the settings.
    """
    whole = [override for override in run if override.key_or_group == RIVAL]
    plain = [override for override in whole if not isinstance(override.value(), dict)]
    return [override for override in plain if not override.is_delete() or whole[-1] in plain]


def as_group_choice(run: Sequence[Override], env: Any, is_chosen: bool, loader: Loader) -> Sequence[Override]:
    """Rewrite a run's overrides so that Hydra loads the env's competing seller from the ``optimizer`` config group.

    For example, ``env.rival=ucb`` becomes ``+optimizer@env.rival=ucb``. If no override names the seller, the name is
    taken from ``env``, the env's config node. ``is_chosen`` says that the run already makes a choice of the second
    form, in which case an override of the first form is an error.
    """
    of_rival = [override for override in run if f"{override.key_or_group}.".startswith(f"{RIVAL}.")]
    raw: Any = OmegaConf.to_container(env) if isinstance(env, DictConfig) else {}
    name = raw.get("rival")  # unresolved, since the values that it might read are not set yet
    targets = [{"_target_": override.value()} for override in run if override.key_or_group == "env._target_"]
    if not (of_rival or isinstance(name, str)) or not takes_rival([env, *targets][-1]):
        return run
    if replacing := _replacing(of_rival):
        if is_chosen:
            raise UnopError(f"{replacing[-1].input_line}: {CHOICE} has chosen the rival already; change that instead")
        name = None if replacing[-1].is_delete() else replacing[-1].value()
    if name is None:
        settings = [str(override.input_line) for override in of_rival if override not in replacing]
        if settings and not any("_target_" in line for line in settings):
            raise UnopError(f"the rival has settings but no name; write both, as in {RIVAL}=exp3 {RIVAL}.gamma=0.2")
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
    return [overrides.parse(f"+{CHOICE}={overrides.format_value(name)}", loader), *others]
