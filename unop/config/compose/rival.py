"""``env.rival=NAME``: an option of the group ``optimizer``, as a setting of the env in which sellers compete."""

from collections.abc import Sequence
from typing import Any

from hydra.core.override_parser.types import Override

from unop.config import overrides
from unop.config.build import RIVAL, takes_rival
from unop.config.compose.loader import Loader
from unop.errors import UnopError, unknown

CHOICE = f"optimizer@{RIVAL}"
"""What Hydra calls that choice."""


def spelled_out(run: Sequence[Override], env: Any, loader: Loader) -> Sequence[Override]:
    """The run with Hydra's own words for the rival that it names, or else that the config ``env`` does.

    The ``rival`` of any other env is left alone.
    """
    given = [override for override in run if override.key_or_group == RIVAL]
    names = [override.value() for override in given if not override.is_delete()]
    if not given and env is not None and "rival" in env:
        names = [env.rival]
    name = next((name for name in reversed(names) if not isinstance(name, dict)), None)
    if not isinstance(name, str) or not takes_rival(env):
        if any(o.key_or_group.startswith(f"{RIVAL}.") for o in run) and not any(names) and takes_rival(env):
            raise UnopError(f"the rival has settings but no name; give one too, as in {RIVAL}=q_learning")
        return run
    if not loader.has_option("optimizer", name, run):
        raise UnopError(f"{RIVAL}: " + unknown("optimizer", name, loader.options("optimizer", run)))
    others = (o for o in run if o not in given or o.is_delete() or isinstance(o.value(), dict))
    return [overrides.parse(f"+{CHOICE}={overrides.written(name)}", loader), *others]
