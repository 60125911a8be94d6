"""What MLflow is given for a run: its tags, metrics, data sets and artifacts."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from unop.job import Job
from unop.provenance import scrubbing
from unop.provenance.entries import FILE, SOURCE_FOLDER, Manifest
from unop.provenance.hashes import digest
from unop.tracking import origin, runs
from unop.tracking.sketch import in_blocks, sketch

if TYPE_CHECKING:
    from unop.envs import Result

UI_CURVES = ("surplus", "accuracy", "regret")
UI_POINTS = 20
_LONGEST_TAG = 5000
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def whereabouts(job: Job) -> dict[str, str]:
    """The tags that depend on where a run's files lie."""
    command = {runs.COMMAND: job.command} if 0 < len(job.command) <= _LONGEST_TAG else {}
    return {runs.MANIFEST: digest(job.manifest.text), **command}


def identities(job: Job) -> dict[str, str]:
    """The tags that depend on a run's code."""
    return {runs.IDENTITY: job.identity, runs.SOURCE: job.source, runs.WORLD: job.world}


def tags(job: Job) -> dict[str, str]:
    return {
        **job.tags,
        runs.FORMAT_TAG: str(runs.FORMAT),
        runs.CONFIGURATION: job.configuration,
        runs.SIMULATORS: job.simulators,
        runs.UNITS: "given" if job.units_are_given else "drawn",
        runs.OWNER: origin.owner(),
        **identities(job),
        **whereabouts(job),
        **{runs.DATA + key: hashes for key, hashes in job.data.items()},
        **{runs.STUDY + study: "true" for study in job.studies},
        **origin.versions(),
    }


def description(job: Job, result: "Result") -> str:
    """One line, in the Markdown that the UI reads."""
    names = {part: re.sub(r"[`\s]", " ", str(job.params[part])) for part in ("policy", "optimizer", "env")}
    alpha = "" if job.params["alpha"] is None else f" at alpha {job.params['alpha']}"
    rounds = f", {result.curves['round'][-1]:,.0f} rounds" if result.curves else ""
    surplus = result.means().get("surplus")
    return (
        f"`{names['policy']}`{alpha} against `{names['optimizer']}` in `{names['env']}` "
        f"({len(result.units):,} unit{'s' * (len(result.units) != 1)}{rounds})"
        + ("." if surplus is None else f" keeps a mean surplus of {surplus:.4g}.")
    )


def metrics(result: "Result", now: int) -> list[Any]:
    from mlflow.entities import Metric

    logged = [Metric(name, value, now, 0) for name, value in result.means().items()]
    for name in result.curves.keys() & UI_CURVES:
        for step, value in zip(*in_blocks(result.curves["round"], result.curves[name], UI_POINTS), strict=True):
            logged.append(Metric(runs.CURVE + name, float(value), now, round(float(step))))  # NumPy's would be bytes
    return logged


def datasets(job: Job) -> list[Any]:
    """One for each data file, with the setting that named it as its context."""
    from mlflow.entities import Dataset, DatasetInput, InputTag

    return [
        DatasetInput(
            Dataset(Path(path).name, version[:32], "local", json.dumps({"uri": path})),
            [InputTag("mlflow.data.context", key)],
        )
        for key, paths in job.files.items()
        for path, version in zip(paths, job.data[key].split(","), strict=True)
    ]


def write_config(job: Job, folder: Path) -> None:
    text = yaml.dump(scrubbing.scrubbed(job.config), Dumper=_DUMPER, allow_unicode=True)
    (folder / "config.yaml").write_text(text, "utf-8")


def write_manifest(manifest: Manifest, folder: Path) -> None:
    """Write the manifest and the source. A file that is there already stays until the new one is whole."""
    source = {f"{SOURCE_FOLDER}/{name.lstrip('/')}": text for name, text in manifest.source.items()}
    for name, content in scrubbing.scrubbed(source | {FILE: manifest.text.encode()}).items():
        if ".." not in Path(name).parts:
            (draft := folder / f"{name}.new").parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(folder / name)


def tables(result: "Result") -> dict[str, Any]:
    """Return the Arrow tables that a result is stored as, by name."""
    import pyarrow

    from unop.envs.engine.result import to_columns

    columns = {
        "units": {"unit": result.units, **result.instance, **result.metrics},
        "curves": result.curves and result.curves | {"round": result.curves["round"].round().astype(int)},
        "traces": result.traces,
        "records": result.records and to_columns(result.records),
        "rounds": result.rounds and to_columns(result.rounds),
    }
    return {name: pyarrow.table(own) for name, own in columns.items() if own}


def write_result(result: "Result", folder: Path) -> None:
    import pyarrow.parquet as parquet

    for name, table in tables(result).items():
        parquet.write_table(table, folder / f"{name}.parquet")
        if name == "curves":
            (folder / "curves.svg").write_text(sketch({key: table[key].to_numpy() for key in result.curves}), "utf-8")
