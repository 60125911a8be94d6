"""Prints what ``unop run`` can show in place of running: configs, Hydra's own information, and shell completions."""

import argparse
import contextlib
import io
import itertools
import os
import shlex
import sys
from collections.abc import Sequence
from typing import Any

from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser
from hydra.core.utils import env_override
from omegaconf import OmegaConf

from unop.config.build import without_secrets
from unop.config.compose.composer import Composer
from unop.config.compose.loader import explained
from unop.config.plan import JobPlanner, Overrides
from unop.errors import UnopError
from unop.provenance import scrubbing

_ABSENT = object()


def configs(planner: JobPlanner, runs: Sequence[Overrides], kind: str, package: str | None, resolve: bool) -> str:
    """Return the YAML that ``unop run --cfg`` prints for these runs.

    ``resolve`` affects only the ``hydra`` node, since the rest is always printed with its interpolations resolved.
    """
    hydra: Any = {}
    if kind != "job":
        with explained():
            hydra = OmegaConf.to_container(planner.hydra)
            if resolve:
                hydra = {key: _resolved(planner.hydra, key, value) for key, value in hydra.items()}
    if kind == "hydra":
        roots = [{"hydra": hydra} if package else hydra]
    else:
        roots = [({"hydra": hydra} if hydra else {}) | planner.compose(run, at).config for at, run in enumerate(runs)]
    _remember_secrets(planner, runs)
    roots = [scrubbing.scrubbed(without_secrets(root)[0]) for root in roots]
    return "---\n".join(_package(root, None if package == "_global_" else package) for root in roots)


def _remember_secrets(planner: JobPlanner, runs: Sequence[Overrides]) -> None:
    """Register the runs' secrets for masking in printed output, even those of a run whose config cannot be composed."""
    for run in runs:
        given = ((override.key_or_group.rpartition(".")[2], str(override.value())) for override in run)
        scrubbing.remember(text for name, text in given if scrubbing.is_secret(name, text))
        with contextlib.suppress(UnopError):
            planner.remember_secrets(planner.compose(run))


def _resolved(node: Any, key: str, raw: Any) -> Any:
    """Resolve a key of the ``hydra`` node, leaving raw whatever is not known yet, such as a job's number."""
    if isinstance(raw, dict):
        return {name: _resolved(node[key], name, value) for name, value in raw.items()}
    with contextlib.suppress(Exception):
        return OmegaConf.to_container(node[key], resolve=True) if isinstance(raw, list) else node[key]
    return raw


def _package(node: Any, package: str | None) -> str:
    """Return the part of a config under the dotted key ``package`` as YAML, or all of it for None."""
    for key in package.split(".") if package else ():
        children = dict(enumerate(node)) if isinstance(node, list) else node if isinstance(node, dict) else {}
        if (node := {str(name): child for name, child in children.items()}.get(key, _ABSENT)) is _ABSENT:
            raise UnopError(f"--package {package}: the config has no such key")
    if not isinstance(node, dict | list):
        return f"{node}\n"
    return (f"# @package {package}\n" if package else "") + OmegaConf.to_yaml(node)


def info(planner: JobPlanner, runs: Sequence[Overrides], topic: str) -> None:
    """Print Hydra's ``--info`` on a topic for a single run."""
    if len(runs) > 1:
        raise UnopError(f"--info is about one run, and these overrides describe {len(runs)}")
    composer = planner.composer
    _remember_secrets(planner, runs)
    with explained():
        Hydra("unop", composer.loader).show_info(topic, composer.config_name, composer.for_hydra(runs[0]))


def hydra_help(composer: Composer) -> None:
    """Print Hydra's own help, and name the flags in it that unop refuses."""
    with explained(), contextlib.redirect_stdout(io.StringIO()) as text:
        sys.argv[0] = "unop"  # Hydra's help on completion names the program
        Hydra("unop", composer.loader).hydra_help(None, get_args_parser(), argparse.Namespace(overrides=[]))
    print(f"{text.getvalue()}\nunop refuses --config-path and --experimental-rerun; use --config-dir and --from.")


def completion(requests: Sequence[str], commands: Sequence[str]) -> None:
    """Answer Hydra's ``--shell-completion``: print a script for ``install=bash``, or completions for ``query=bash``."""
    sys.argv[0], line = "unop", os.environ.get("COMP_LINE", "")
    words, flags = line.split(), {}
    if not line or line.endswith(" "):
        words.append("")  # the word being completed
    if any(request.startswith("query=") for request in requests) and len(words) <= 2 and "=" not in words[-1]:
        print("\n".join(name for name in commands if name.startswith(words[-1])))
        return
    with contextlib.suppress(ValueError):
        typed = shlex.split(line)
        flags = dict(itertools.pairwise(typed))
    folder, name = flags.get("--config-dir", flags.get("-cd")), flags.get("--config-name", flags.get("-cn", "config"))
    if len(words) > 2 and words[1] == "launch" and "=" not in words[-1]:
        from unop.config.studies import shipped

        print("\n".join(study for study in shipped() if study.startswith(words[-1])))
    if words[-1].startswith("-"):
        return
    composer = Composer(folder if folder and os.path.isdir(os.path.expanduser(folder)) else None, name)
    given, earlier = [word.strip("'\"") for word in words[2:-1] if "=" in word and not word.startswith("-")], []
    with contextlib.suppress(UnopError):
        earlier = [word for word in composer.fixed_overrides(given) if " " not in word]
    with explained(), env_override({"COMP_LINE": " ".join(["unop", *earlier, words[-1]])}):
        Hydra("unop", composer.loader).shell_completion(name, list(requests))
