"""``export`` and ``merge``."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
from commands import ROOT, client, environment, report, stored, unop
from hypothesis import given
from hypothesis import strategies as st
from projects import Project, player

from unop.cli import merge
from unop.errors import UnopError
from unop.tracking import archive, packed

MARKS = "Path(os.environ.get('MARK', os.devnull)).write_text('')\nimport helper"


@pytest.fixture(scope="module")
def author(tmp_path_factory, empty_store):
    """A study of a shipped world with a file, and a policy in two versions, which reads weights. One is outdated."""
    project = Project(tmp_path_factory.mktemp("author"))
    shutil.copytree(empty_store, project.folder / "mlruns")
    grid = "grid:\n  - env.values=v.csv env.horizon=30 policy=greedy,unop\n"
    project.write({"v.csv": "value\n0.5\n1\n", "pairs.yaml": grid, "mine/w.txt": "100"})
    project.unop("launch", "pairs.yaml")
    project.add("own", player("self.alpha * helper.W + np.loadtxt(HERE / 'w.txt')", top=MARKS), "alpha: ${alpha}")
    for version in (1, 2):
        project.write({"mine/helper.py": f"W = {10 * version}"})
        project.sweep(f"policy=own alpha={version}")
    project.unop("export", "--out", "all.zip")
    return project


def numbers(folder, *words):
    rows = report(folder, "--baseline", "greedy", *words)
    return sorted((row["policy"], row["metric"], row["mean"], str(row["diff"])) for row in rows)


def test_a_colleague_computes_it_again_from_the_export_and_the_data(author, folder):
    with zipfile.ZipFile(author.folder / "all.zip") as file:
        file.extractall(folder)
    lines = (folder / "README.txt").read_text().partition("SHA-256:\n")[2].split("\n\n")[0].splitlines()
    needed = [line.split()[0] for line in lines]
    assert needed == ["plugins/w.txt", "v.csv"]
    for name in needed:
        shutil.copy(author.folder / ("v.csv" if name == "v.csv" else "mine/w.txt"), folder / name)
    assert (folder / "plugins" / "helper.py").read_text() == "W = 20"
    for line in re.findall("^unop .*", (folder / "commands.sh").read_text(), re.MULTILINE):
        unop(folder, *shlex.split(line)[1:], "hydra/launcher=basic")
    assert numbers(folder) == numbers(author.folder)
    assert [row["mean"] for row in report(folder, "--where", "policy=own")] == [140]


@pytest.mark.parametrize(("source", "count"), [("all.zip", 3), ("mlruns", 4)])
def test_merging_keeps_pairs_and_studies_runs_nothing_and_adds_nothing_twice(author, folder, source, count):
    for said in (f"{count} added, 0 already", f"0 added, {count} already"):
        assert said in unop(folder, "merge", author.folder / source, MARK=folder / "mark").stderr
    assert numbers(folder) == numbers(author.folder)
    assert numbers(folder, "--study", "pairs") == numbers(author.folder, "--study", "pairs")
    assert os.listdir(folder) == ["mlruns"]
    ours, theirs = ({run.info.run_name: run for run in stored(place)} for place in (folder, author.folder))
    for name, run in ours.items():
        assert (run.data.params, run.data.metrics) == (theirs[name].data.params, theirs[name].data.metrics)
        assert len(run.inputs.dataset_inputs) == len(theirs[name].inputs.dataset_inputs)
        assert len(client(folder).get_metric_history(run.info.run_id, "curve/surplus")) == 20 * ("own" not in name)


def test_runs_of_the_first_release_travel_too(folder, tmp_path_factory):
    old = tmp_path_factory.mktemp("old")
    with tarfile.open(ROOT / "tests" / "support" / "stores" / "store-v1.tar.gz") as file:
        file.extractall(old, filter="data")
    unop(old, "export", "--where", "env=pricing_static", "--out", folder / "old.zip", fresh=True)
    unop(folder, "merge", "old.zip", fresh=True)
    assert numbers(folder) == (then := numbers(old, "--where", "env=pricing_static"))
    with zipfile.ZipFile(folder / "old.zip") as file:
        file.extractall(again := folder / "again")
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    subprocess.run(["sh", again / "commands.sh"], env=environment(PATH=path), check=True, capture_output=True)
    assert [row[2] for row in numbers(again, "--metric", "surplus")] == [row[2] for row in then if row[1] == "surplus"]


def rewritten(author, out, change):
    with zipfile.ZipFile(author.folder / "all.zip") as file:
        files = {name: file.read(name) for name in file.namelist()}
    index = json.loads(files.pop(archive.INDEX))
    change(index["runs"][-1], files)
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in (files | {archive.INDEX: json.dumps(index)}).items():
            file.writestr(name, content)
    return out


def with_file(name, content):
    def change(run, files):
        run["files"].append(name)
        files[f"runs/{run['id']}/{name}"] = content() if callable(content) else content

    return change


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_file("../../../../outside", b""), "no plain name"),
        (with_file("/outside", b""), "no plain name"),
        (with_file("config.yaml/inner", b""), "a folder too"),
        (with_file("units.parquet", b"PAR1"), "units.parquet of the run"),
        (with_file("config.yaml", b"!!python/object/apply:os.getcwd []"), "config.yaml of the run"),
        (with_file("manifest.json", b'{"entries": 1}'), "manifest.json of the run"),
        (with_file("zeros", lambda: bytes(10**8)), "too large"),
        (lambda run, files: files.pop(f"runs/{run['id']}/config.yaml"), "config.yaml of the run"),
        (lambda run, _: run["params"].pop("seed"), "lacks seed"),
        (lambda run, _: run["params"].update({"a=b": ""}), "params"),
        (lambda run, _: run["params"].update({"..a": ""}), "params"),
        (lambda run, _: run["params"].update({"seed": "007"}), "no whole number"),
        (lambda run, _: run.update(metrics={"other": [[0, 1]]}), "no column"),
        (lambda run, _: run["tags"].update({"unop.format": "2"}), "newer format"),
        (lambda run, _: run["tags"].update({"unop.command": "echo"}), "not unop's"),
    ],
)
def test_a_bad_file_is_refused_and_leaves_the_store_as_it_was(author, folder, monkeypatch, change, message):
    monkeypatch.chdir(folder)
    bad = rewritten(author, folder / "bad.zip", change)
    before = {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}
    with pytest.raises(UnopError, match=message):
        merge.main([str(bad)])
    assert before == {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def contents(path):
    with archive.opened(path) as found:
        for packed_run in found:
            packed.check(packed_run)
        return [
            (packed_run.metadata.model_dump_json(), *map(packed_run.read, packed_run.metadata.files))
            for packed_run in found
        ]


@given(st.floats(0, 1, exclude_max=True), st.booleans())
def test_a_cut_or_a_flipped_byte_is_refused_or_touches_no_run(author, share, is_cut):
    content = bytearray((author.folder / "all.zip").read_bytes())
    at = int(share * len(content))
    content[at] ^= 0xFF
    (damaged := author.folder / "damaged.zip").write_bytes(content[:at] if is_cut else content)
    try:
        found = contents(damaged)
    except UnopError:
        return
    assert found == contents(author.folder / "all.zip")


def test_a_folder_that_is_no_store_is_refused_and_left_alone(tmp_path):
    (tmp_path / "mlflow.db").touch()
    with pytest.raises(UnopError, match="no store"):
        merge.main([str(tmp_path)])
    assert [(path.name, path.stat().st_size) for path in tmp_path.iterdir()] == [("mlflow.db", 0)]
