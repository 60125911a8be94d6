"""A user's YAML files that have the name of a shipped one. Hydra would read the shipped file, and say nothing."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from unop.paths import CONF

_FIRST_OPTIONS = {
    "alpha": "default large small",
    "env": "adult bank_marketing bimatrix credit_card german give_me_some_credit heloc jester lockin "
    "movielens_100k movielens_1m population pricing pricing_dp pricing_static ratings recsys slate "
    "strategic tabular tax",
    "optimizer": "bayes beam ctr_ucb exact exp3 frequency logistic markov oracle quality_ranking softmax stackelberg "
    "thompson ucb unique_best",
    "policy": "aware_unop band boltzmann epsilon_greedy greedy hedge ir_boltzmann ir_epsilon_greedy oracle_band "
    "support_boltzmann uniform unop",
    "seed": "paper",
}
"""The options of version 0.1. One that was shipped later gives way to a user's, who may have had the name first."""


def _shared(folder: Path) -> Iterator[Path]:
    names = (path.relative_to(CONF) for path in sorted(CONF.rglob("*.yaml")))
    return (name for name in names if folder != CONF and (folder / name).is_file())


def gives_way(name: Path) -> bool:
    """Whether a shipped config of this name yields to a user's."""
    return str(name.parent) in _FIRST_OPTIONS and name.stem not in _FIRST_OPTIONS[name.parent.name].split()


def _is_within(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, dict) and isinstance(theirs, dict):
        return all(key in theirs and _is_within(value, theirs[key]) for key, value in ours.items())
    return bool(ours == theirs)


def _is_copy(folder: Path, name: Path) -> bool:
    try:
        return _is_within(*(yaml.safe_load((root / name).read_bytes()) for root in (folder, CONF)))
    except yaml.YAMLError:
        return False


def replaces_any(folder: Path) -> bool:
    """Whether a file of the folder is read in place of a shipped one."""
    return any(map(gives_way, _shared(folder)))


def clashes(folder: Path) -> dict[str, str]:
    """Each file that says something else than the shipped one of its name, as ``GROUP/OPTION`` -> what to do."""
    found = {}
    for name in _shared(folder):
        if not gives_way(name) and not _is_copy(folder, name):
            use = f"{name.parent}=my_{name.stem}" if name.parent.name else "--config-name my_config"
            found[name.with_suffix("").as_posix()] = (
                f"{folder / name} has the name of a shipped config, which Hydra reads in its place. "
                f"Rename it to my_{name.name}, and use {use}"
            )
    return found
