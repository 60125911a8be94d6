"""Builds what MLflow stores for a run: its tags, metrics, data sets and artifacts."""

import json
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from unop.job import Job
from unop.provenance import scrubbing
from unop.provenance.entries import FILE, SOURCE_FOLDER, Manifest
from unop.provenance.hashes import digest
from unop.tracking import schema, system_tags
from unop.tracking.sketch import in_blocks, sketch

if TYPE_CHECKING:
    from unop.envs import Result

UI_CURVES = ("surplus", "accuracy", "regret")
UI_POINTS = 20
_LONGEST_TAG = 5000
_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def location_tags(job: Job) -> dict[str, str]:
    """Return a run's tags that depend on where its files lie: its command, and a hash of its record of those files."""
    command = {schema.COMMAND: job.command} if 0 < len(job.command) <= _LONGEST_TAG else {}
    return {schema.MANIFEST: digest(job.manifest.text), **command}


def code_tags(job: Job) -> dict[str, str]:
    """Return the tags by which runs' code is compared.

    They are three hashes: of the run's settings, seed, code and data; of its code alone; and of the code of its env and
    optimizer.
    """
    return {schema.IDENTITY: job.identity, schema.SOURCE: job.source, schema.WORLD: job.world}


def tags(job: Job) -> dict[str, str]:
    """Return the tags that every new run gets, whether it finished or failed."""
    return {
        **job.tags,
        schema.FORMAT_TAG: str(schema.FORMAT),
        schema.CONFIGURATION: job.configuration,
        schema.SIMULATORS: job.simulators,
        schema.UNITS: "given" if job.units_are_given else "drawn",
        schema.OWNER: system_tags.owner(),
        **code_tags(job),
        **location_tags(job),
        **{schema.DATA + key: hashes for key, hashes in job.data.items()},
        **{schema.STUDY + study: "true" for study in job.studies},
        **system_tags.versions(),
    }


def description(job: Job, result: "Result") -> str:
    """Return the one-line description of a run that the MLflow UI shows, in Markdown."""
    names = {part: re.sub(r"[`\s]", " ", str(job.params[part])) for part in ("policy", "optimizer", "env")}
    alpha = "" if job.params["alpha"] is None else f" at alpha {job.params['alpha']}"
    rounds = f", {result.curves['round'][-1]:,.0f} rounds" if result.curves else ""
    surplus = result.means().get("surplus")
    return (
        f"`{names['policy']}`{alpha} against `{names['optimizer']}` in `{names['env']}` "
        f"({len(result.units):,} {'unit' if len(result.units) == 1 else 'units'}{rounds})"
        + ("." if surplus is None else f" keeps a mean surplus of {surplus:.4g}.")
    )


def metrics(result: "Result", now: int) -> list[Any]:
    """Return a result's means, and a few coarse curves for the UI, as MLflow metrics with the timestamp ``now``."""
    from mlflow.entities import Metric

    logged = [Metric(name, value, now, 0) for name, value in result.means().items()]
    for name in result.curves.keys() & UI_CURVES:
        for step, value in zip(*in_blocks(result.curves["round"], result.curves[name], UI_POINTS), strict=True):
            logged.append(Metric(schema.CURVE + name, float(value), now, round(float(step))))  # NumPy's would be bytes
    return logged


def dataset(name: str, digest: str, source: str, context: str) -> Any:
    """Return MLflow's entry for a data file that a run used. ``context`` is the setting that named the file."""
    from mlflow.entities import Dataset, DatasetInput, InputTag

    return DatasetInput(Dataset(name, digest, "local", source), [InputTag(schema.DATA_CONTEXT, context)])


def datasets(job: Job) -> list[Any]:
    """Return MLflow's entry for each of a job's data files."""
    return [
        dataset(Path(path).name, version[:32], json.dumps({"uri": path}), key)
        for key, paths in job.files.items()
        for path, version in zip(paths, job.data[key].split(","), strict=True)
    ]


def write_config(job: Job, folder: Path) -> None:
    """Write a job's config, without its secrets, to ``config.yaml`` in a folder."""
    text = yaml.dump(scrubbing.scrubbed(job.config), Dumper=_DUMPER, allow_unicode=True)
    (folder / "config.yaml").write_text(text, "utf-8")


def write_manifest(manifest: Manifest, folder: Path) -> None:
    """Write to a folder a run's record of the files it used, and copies of the user's source files, without secrets."""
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
    return {name: pyarrow.table(table) for name, table in columns.items() if table}


def write_result(result: "Result", folder: Path) -> None:
    """Write a result's tables to a folder as Parquet files, and its curves also as a picture."""
    import pyarrow.parquet as parquet

    for name, table in tables(result).items():
        parquet.write_table(table, folder / f"{name}.parquet")
        if name == "curves":
            (folder / "curves.svg").write_text(sketch({key: table[key].to_numpy() for key in result.curves}), "utf-8")
