"""Makes the job of a checked run, with the hash by which the store knows it, its name, and a command to repeat it."""

import logging
import os
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra._internal.config_loader_impl import get_overrides_dirname
from hydra.core.override_parser.types import Override
from omegaconf import DictConfig, OmegaConf

from unop.config import overrides, tags
from unop.config.build import PARTS, Parts, settings_of, without_secrets
from unop.config.compose import rival
from unop.config.compose.composer import Composed
from unop.envs.base import DEFAULT_SEED
from unop.envs.engine.external import is_external
from unop.envs.pricing.competition import rival_of
from unop.job import HydraJob, Job
from unop.nodes import VARIABLE, as_text, leaves, spelling
from unop.provenance import masking, planned, scrubbing, simulators
from unop.provenance.entries import RIVAL, Entry, Manifest
from unop.provenance.hashes import config_hash, digest, file_hash
from unop.provenance.masking import Secrets
from unop.provenance.scrubbing import MASK

log = logging.getLogger(__name__)


def make_job(
    run: Sequence[Override],
    composed: Composed,
    parts: Parts,
    hydra: DictConfig,
    variables: Mapping[str, str],
    flags: Sequence[str],
    quick: bool,
) -> Job:
    """Make the job of a run, from its composed config and its built env, policy and optimizer.

    ``hydra`` is the command's ``hydra`` node, and ``variables`` the environment variables that it sets. ``flags`` are
    what a command that repeats the run needs besides overrides.
    """
    config, secrets = without_secrets({**composed.config, "hydra": dict(variables)})
    variables, manifest = config.pop("hydra"), planned.planned(config, parts)
    settings: dict[str, Any] = {}
    for part, built in zip(PARTS, parts, strict=True):
        settings |= _settings(part, built, config[part], secrets)
        if part in manifest.plugin_dirs:  # only a plug-in can read an environment variable that is not also a setting
            settings |= {f"{part}{VARIABLE}{name}": value for name, value in variables.items() if value != MASK}
    rival_option = composed.choices.get(rival.CHOICE)
    if (seller := rival_of(parts.env)) and isinstance(node := config["env"].get("rival"), Mapping):
        settings |= {RIVAL: rival_option or node["_target_"], **_settings(RIVAL, seller, node, secrets)}
    alpha = settings.get("policy.alpha", config["alpha"] if composed.uses_alpha else None)
    _warn(run, composed, alpha, secrets)
    described = {**composed.names, "alpha": alpha, **settings, **({"quick": True} if quick else {})}
    params = {**described, "seed": config["seed"]}
    files = {key: paths for key, paths in planned.declared(parts).items() if key.startswith("env.") and paths}
    words = [*_command_overrides(run, config, secrets), *_pinned_overrides(run, composed, config)]
    return Job(
        name=_name(params, {*composed.changed, RIVAL} if rival_option else set(composed.changed)),
        config=config,
        params=params,
        identity=_identity(params, manifest, files.keys()),
        configuration=digest(described),
        manifest=_with_configs(manifest, composed.files, secrets),
        simulators=simulators.version(),
        data={key: ",".join(map(file_hash, paths)) for key, paths in files.items()},
        units_are_given=parts.env.units_are_given(),
        hydra=_hydra_job(run, composed, hydra, variables, secrets),
        tags=tags.read(config.get("tags")) | tags.of_players(parts),
        files={key: [str(path) for path in paths] for key, paths in files.items()},
        command=shlex.join(["unop", "run", *flags, *words]),
        secrets=secrets,
        calls=_calls(parts),
    )


def _settings(prefix: str, built: Any, node: Mapping[str, Any], secrets: Secrets) -> dict[str, Any]:
    """Return an env's or a player's settings by dotted key, with secrets masked as they are in its config ``node``."""
    path = tuple(prefix.split("."))
    masked = {keys[: len(path) + 1] for keys in secrets}
    settings = settings_of(built, node)
    return {f"{prefix}.{key}": node[key] if (*path, key) in masked else value for key, value in settings.items()}


def _hydra_job(
    run: Sequence[Override], composed: Composed, hydra: DictConfig, variables: Mapping[str, str], secrets: Secrets
) -> HydraJob:
    task = [replace(o, input_line=line) for o in run if not o.is_hydra_override() for line in redacted(o, secrets)]
    return HydraJob(
        composed.number,
        scrubbing.scrubbed(composed.folder),
        [str(override.input_line) for override in task],
        get_overrides_dirname(task, **hydra.job.config.override_dirname),
        dict(composed.choices),
        {name: text for name, text in variables.items() if ("hydra", name) not in secrets},
    )


def _calls(parts: Parts) -> int:
    """Return how many calls a run makes to external players, such as a trained model or a paid service."""
    players = is_external(parts.policy) + is_external(parts.optimizer)
    return players and players * len(parts.env.indices()) * getattr(parts.env, "horizon", 1)


def _warn(run: Sequence[Override], composed: Composed, alpha: float | None, secrets: Secrets) -> None:
    """Warn of likely mistakes in a run's overrides, such as an ignored ``alpha=``, and log which keys are secret."""
    given = {override.key_or_group for override in run}
    if alpha not in (None, composed.config["alpha"]) and "alpha" in given and "policy.alpha" not in given:
        log.warning("policy=%s ignores alpha=, since its YAML file lacks alpha: ${alpha}", composed.names["policy"])
    for override in run:
        if override.key_or_group in PARTS and isinstance(override.value(), list):
            log.warning("%s merges these files into one run; to sweep, leave out the brackets.", override.input_line)
    for keys in (keys for keys, value in leaves(composed.config) if value == MASK and keys[0] in PARTS):
        log.warning("%s is %s, as an export leaves a secret; put in your own.", ".".join(map(str, keys)), MASK)
    for keys in (keys for keys in secrets if keys[0] in PARTS):
        log.info("%s holds a secret: it is not stored, and changing it makes no new run.", ".".join(map(str, keys)))


def _with_configs(manifest: Manifest, files: Mapping[str, Path], secrets: Secrets) -> Manifest:
    """Return a run's record of the files it used, with the user's YAML files added and their secrets masked."""
    entries = frozenset(Entry("", "config", name, config_hash(path), str(path)) for name, path in files.items())
    source = {name: masking.masked_yaml(path.read_bytes(), secrets) for name, path in files.items()}
    return replace(manifest, folder=os.getcwd()).joined(Manifest(entries, source=source)) if files else manifest


def _identity(params: dict[str, Any], manifest: Manifest, declared: Iterable[str]) -> str:
    """Return the hash by which a run is found in the store. It covers the settings, seed, code and data files.

    Of the data files, only those that the env declares in ``sources()`` have their contents hashed, since the run may
    write to others. Moving a shipped env's data file leaves the hash unchanged. Moving a plug-in's data file changes
    it, since the plug-in may also read neighbouring files.
    """
    named = {entry.setting for entry in manifest.of_kind("data")}
    spelled = {key: spelling(params.get(key), manifest.folder) for key in named}
    nameless = {} if "env" in manifest.plugin_dirs else dict.fromkeys(declared)
    contents = [entry[:4] for entry in manifest.of_kind("data") if entry.setting in declared]
    code = manifest.hash(without=["data", "file"]), simulators.version(), simulators.numeric_libraries()
    return digest([params | spelled | nameless, contents, code])


def redacted(override: Override, secrets: Secrets) -> list[str]:
    """Return an override's text in a form that is safe to store, with any secrets in it masked.

    The result is a list that holds the text, or an empty list if the override does nothing but set a secret.
    """
    key, equals, value = str(override.input_line).partition("=")
    names = key.lstrip("+~").split(".")
    of_part = {keys: text for keys, text in secrets.items() if keys[0] == names[0]}
    is_secret = any((keys[-1], text) == (names[-1], str(override.value())) for keys, text in of_part.items())
    if is_secret and "://" not in value:
        return []
    hidden = masking.texts(of_part) if isinstance(override.value(), dict | list) else []
    return [key + equals + masking.without_words(scrubbing.without(value, masking.texts(secrets)), hidden)]


def _command_overrides(run: Sequence[Override], config: dict[str, Any], secrets: Secrets) -> list[str]:
    """Return the overrides for a command that repeats a run, without secrets or settings such as ``workers``.

    A value that came from a resolver, such as ``${oc.env:...}``, is written out.
    """
    words = []
    for override in run:
        key, line = override.key_or_group, str(override.input_line)
        if key.startswith(("hydra.searchpath", "hydra.job.env_")):
            words += redacted(override, secrets)
        elif not override.is_hydra_override() and key not in ("rerun", "reuse", "workers"):
            value = OmegaConf.select(OmegaConf.create(config), key) if re.search(r"\$\{[\w.]+:", line) else None
            if isinstance(value, str | int | float) and MASK not in str(value):
                words.append(f"{override.get_key_element()}={overrides.format_value(value)}")
            else:
                words += redacted(override, secrets)
    if config["experiment"] != "unop" and not any(word.startswith(("experiment=", "++experiment=")) for word in words):
        words.append(f"++experiment={overrides.format_value(config['experiment'])}")
    return words


def _pinned_overrides(run: Sequence[Override], composed: Composed, config: dict[str, Any]) -> list[str]:
    """Return an override with the actual value of each setting that a run read from an environment variable.

    With these, the command that repeats the run also works where the variables are not set. Secrets are left out.
    """
    given, words = {override.key_or_group for override in run}, []
    for key in (key for key in composed.from_environment if key not in given):
        part, _, name = key.partition(".")
        if MASK not in repr(value := config[part][name]) and "${" not in repr(value):
            words.append(f"{key}={overrides.format_value(value)}")
    return words


def _name(params: dict[str, Any], changed: Iterable[str]) -> str:
    """Return a run's display name. The policy comes first, since MLflow's list shows only the start of a name."""
    words = [params["policy"], *([] if params["alpha"] is None else [f"alpha={params['alpha']}"])]
    words.append(f"{params['env']}/{params['optimizer']}")
    shown = sorted(key for key in changed if key in params and key != "policy.alpha")
    words += [f"{key.partition('.')[2]}={as_text(params[key])[-40:]}" for key in shown]
    if params["seed"] != DEFAULT_SEED:
        words.append(f"seed={params['seed']}")
    return ("[quick] " if params.get("quick") else "") + " ".join(words)[:200]
