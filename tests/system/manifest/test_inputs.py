"""However a plug-in comes by a file, a module or a library, a change of it makes a new run, and nothing else does."""

import os
import shutil

import pandas as pd
import pytest
from projects import Project, player

READ = "float(Path({}).read_text())"
CACHED = "@functools.cache\ndef load(name):\n    return float(Path(name).read_text())\n"
MODEL = "class Model(Ucb):\n    def load(self):\n        return np.loadtxt('model.txt')\n"
ELSEWHERE = (
    "import contextlib\ndef load():\n    with contextlib.chdir(HERE):\n        return np.loadtxt('inside.txt')\n"
)
METADATA = "Metadata-Version: 2.1\nName: {}\nVersion: {}\n{}"

# A policy's name, its source and YAML, and the files that make it worth VALUE.
CASES = {
    "relative": (player(READ.format("'relative.txt'")), "", {"relative.txt": "VALUE"}),
    "beside": (player("np.loadtxt(HERE / 'beside.txt')"), "", {"mine/beside.txt": "VALUE"}),
    "at_import": (player("W", top="W = " + READ.format("'early.txt'")), "", {"early.txt": "VALUE"}),
    "cached": (player("load('cached.txt')", top=CACHED), "", {"cached.txt": "VALUE"}),
    "threads": (
        player("sum(Pool(1).map(np.loadtxt, ['threads.txt']))", top="from multiprocessing.dummy import Pool"),
        "",
        {"threads.txt": "VALUE"},
    ),
    "latest": (player(READ.format("max(glob.glob('steps/*/w.txt'))")), "", {"steps/VALUE/w.txt": "VALUE"}),
    "and_logs": (
        player("Path('mine/log.num').write_text('') + " + READ.format("max(glob.glob('*.num'))")),
        "",
        {"VALUE.num": "VALUE"},
    ),
    "in_a_model": (player("Model().load()", top=MODEL), "", {"model.txt": "VALUE"}),
    "elsewhere": (player("load()", top=ELSEWHERE), "", {"mine/inside.txt": "VALUE"}),
    "folder": (
        player("len(os.popen('ls shards').readlines())", "def sources(self):\n    return {'all': 'shards'}"),
        "",
        {"shards/VALUE": ""},
    ),
    "package": (
        player("pack.W", top="import pack"),
        "",
        {"mine/pack/__init__.py": "from .inner import W", "mine/pack/inner.py": "W = VALUE"},
    ),
    "star": (
        player("deep.W", top="from starred import *"),
        "",
        {"mine/starred/__init__.py": "__all__ = ['deep']", "mine/starred/deep.py": "W = VALUE"},
    ),
    "computed": (player("importlib.import_module('ru' + 'le').W"), "", {"mine/rule.py": "W = VALUE"}),
    "loaded_before": (player("__import__('ru' + 'le').W"), "", {}),
    "by_path": (player("runpy.run_path(str(HERE / 'script.py'))['W']"), "", {"mine/script.py": "W = VALUE"}),
    "setting": (
        player("pq.read_table(self.path)['w'][0].as_py()", "path: str = ''", "import pyarrow.parquet as pq"),
        "path: setting.parquet",
        {},
    ),
    "declared": (
        player(
            "pq.read_table('declared.parquet')['w'][0].as_py()",
            "def sources(self):\n    return {'weights': 'declared.parquet'}",
            "import pyarrow.parquet as pq",
        ),
        "",
        {},
    ),
    "library": (
        player("helpful.W", top="import helpful"),
        "",
        {"site/helpful.py": "W = VALUE", "site/helpful-0.dist-info/METADATA": METADATA.format("helpful", "VALUE", "")},
    ),
    "its_library": (
        player("outer.W", top="import outer"),
        "",
        {
            "site/outer.py": "from helpful import W",
            "site/outer-1.dist-info/METADATA": METADATA.format("outer", 1, "Requires-Dist: helpful\n"),
        },
    ),
}
WRITER = player(
    "print(unit, file=open(self.log, 'a')) or pq.write_table(pyarrow.table({'at': [time.time()]}), self.out) or "
    "Path('cache').write_text(str(seed)) and " + READ.format("'cache'"),
    "log: str = ''\nout: str = 'saved.parquet'\ndef sources(self):\n    raise KeyError('its own affair')",
    "import time, pyarrow, pyarrow.parquet as pq",
)
EVERY = f"policy={','.join(CASES)},writer,greedy seed=1,2"


def set_value(project, value):
    for _, _, files in CASES.values():
        project.write({name.replace("VALUE", value): text.replace("VALUE", value) for name, text in files.items()})
    for name in ("setting", "declared"):
        pd.DataFrame({"w": [float(value)]}).to_parquet(project.folder / f"{name}.parquet")


def in_folder(folder):
    return Project(folder, PYTHONPATH=os.pathsep.join(filter(None, [str(folder / "site"), os.getenv("PYTHONPATH")])))


@pytest.fixture(scope="module")
def swept(tmp_path_factory, empty_store):
    """One worker plays them all, so that the second seed finds every module and cache loaded."""
    project = in_folder(tmp_path_factory.mktemp("inputs"))
    shutil.copytree(empty_store, project.folder / "mlruns")
    for name, (source, yaml, _) in CASES.items():
        project.add(name, source, yaml)
    project.add("writer", WRITER, "log: played.log")
    set_value(project, "1")
    assert project.sweep(EVERY) == 2 * len(CASES) + 4
    return project


@pytest.fixture
def copy(swept, tmp_path):
    return in_folder(shutil.copytree(swept.folder, tmp_path / "copy"))


def test_comments_outputs_and_a_move_change_nothing(copy):
    for name in ("mine/relative.py", "mine/pack/inner.py", "mine/rule.py", "played.log", "cache"):
        with (copy.folder / name).open("a") as file:
            file.write("\n# a comment\n")
    assert {run["state"] for run in copy.status()} == {"current"}
    assert copy.sweep(EVERY) == 0


def test_every_change_is_seen_by_status_and_by_the_sweep(copy):
    set_value(copy, "2")
    states = {(run["name"].split()[0], run["state"]) for run in copy.status()}
    assert states == {*((name, "outdated") for name in CASES), ("writer", "current"), ("greedy", "current")}
    assert copy.sweep(EVERY) == 2 * len(CASES)
    assert copy.means() == {**dict.fromkeys(CASES, 2), "writer": 1.5, "greedy": 0}
    copy.unop("status", "--check", fresh=True)


def test_an_output_that_a_compiled_writer_replaces_does_not_outdate_its_run(swept):
    assert swept.sweep("policy=writer seed=3") == 1
    swept.unop("status", "--check")
