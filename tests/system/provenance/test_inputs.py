"""However a plug-in comes by a value, a sweep gives today's number. ``status`` sees the changes that leave a trace."""

import contextlib
import os
import shutil
import sqlite3

import pandas as pd
import pytest
from commands import stored
from projects import HEAD, Project, player

READ = "float(Path({}).read_text())"
CACHED = "@functools.cache\ndef load(name):\n    return float(Path(name).read_text())\n"
MODEL = "class Model(Ucb):\n    def load(self):\n        return np.loadtxt('model.txt')\n"
ELSEWHERE = (
    "import contextlib\ndef load():\n    with contextlib.chdir(HERE):\n        return np.loadtxt('inside.txt')\n"
)
IMPORTS = "import sqlite3, pandas as pd, pyarrow.parquet as pq"
METADATA = "Metadata-Version: 2.1\nName: {}\nVersion: {}\n{}"

# A policy's name, its source and YAML, and the files that make it worth VALUE.
SEEN = {
    "relative": (player(READ.format("'relative.txt'")), "", {"relative.txt": "VALUE"}),
    "beside": (player("np.loadtxt(HERE / 'beside.txt')"), "", {"mine/beside.txt": "VALUE"}),
    "at_import": (player("W", top="W = " + READ.format("'early.txt'")), "", {"early.txt": "VALUE"}),
    "cached": (player("load('cached.txt')", top=CACHED), "", {"cached.txt": "VALUE"}),
    "shares_a_loader": (player("load('shared.txt')", top="from loader import load"), "", {"shared.txt": "VALUE"}),
    "shares_it_too": (player("load('shared.txt')", top="from loader import load"), "", {}),
    "link": (player(READ.format("'link.txt'")), "", {"VALUE.txt": "VALUE"}),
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
UNSEEN = {
    "table": (player("pq.read_table('unseen.parquet')['w'][0].as_py()", top=IMPORTS), "", {}),
    "variable": (player("float(os.environ['WORTH'])"), "", {}),
    "latest": (player(READ.format("max(glob.glob('steps/*/w.txt'))")), "", {"steps/VALUE/w.txt": "VALUE"}),
    "database": (player("next(sqlite3.connect('w.db').execute('PRAGMA user_version'))[0]", top=IMPORTS), "", {}),
    "frame": (player("pd.read_parquet('unseen.parquet')['w'][0]", top=IMPORTS), "", {}),
    "threads": (
        player("sum(Pool(1).map(np.loadtxt, ['threads.txt']))", top="from multiprocessing.dummy import Pool"),
        "",
        {"threads.txt": "VALUE"},
    ),
    "loaded_before": (player("__import__('ru' + 'le').W"), "", {}),
    "piped": (player("float(os.popen('cat piped.txt').read())"), "", {"piped.txt": "VALUE"}),
    "outside": (player(READ.format("'../outside.txt'")), "", {"../outside.txt": "VALUE"}),
    "hidden": (player(READ.format("'.env'")), "", {".env": "VALUE"}),
}
CASES = SEEN | UNSEEN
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
    for name in ("setting", "declared", "unseen"):
        pd.DataFrame({"w": [float(value)]}).to_parquet(project.folder / f"{name}.parquet")
    (link := project.folder / "link.txt").unlink(missing_ok=True)
    link.symlink_to(f"{value}.txt")
    with contextlib.closing(sqlite3.connect(project.folder / "w.db")) as database:
        database.execute(f"PRAGMA user_version = {value}")
    project.variables["WORTH"] = value


def in_folder(folder):
    return Project(folder, PYTHONPATH=os.pathsep.join(filter(None, [str(folder / "site"), os.getenv("PYTHONPATH")])))


@pytest.fixture(scope="module")
def swept(tmp_path_factory, empty_store):
    """One worker plays them all, so that the second seed finds every module and cache loaded."""
    project = in_folder(tmp_path_factory.mktemp("inputs") / "project")
    shutil.copytree(empty_store, project.folder / "mlruns")
    for name, (source, yaml, _) in CASES.items():
        project.add(name, source, yaml)
    project.add("writer", WRITER, "log: played.log")
    project.write({"mine/loader.py": HEAD + CACHED})
    set_value(project, "1")
    assert project.sweep(EVERY) == 2 * len(CASES) + 4
    return project


@pytest.fixture
def copy(swept, tmp_path):
    project = in_folder(shutil.copytree(swept.folder, tmp_path / "copy", symlinks=True))
    set_value(project, "1")
    return project


def test_after_comments_outputs_and_a_move_a_repeat_stores_nothing(copy):
    for name in ("mine/relative.py", "mine/pack/inner.py", "mine/rule.py", "played.log", "cache"):
        with (copy.folder / name).open("a") as file:
            file.write("\n# a comment\n")
    before = {run.info.run_id for run in stored(copy.folder)}
    assert {run["state"] for run in copy.status()} == {"unchanged"}
    assert copy.sweep(f"{EVERY} reuse=true") == 0
    assert copy.sweep(EVERY) == len(before)
    assert {run.info.run_id for run in stored(copy.folder)} == before


def test_a_sweep_follows_every_change_and_status_those_that_are_seen(copy):
    set_value(copy, "2")
    outdated = {run["name"].split()[0] for run in copy.status() if run["state"] == "outdated"}
    assert outdated - {"frame"} == set(SEEN)  # some versions of pandas open the file in Python
    assert copy.means().keys() == {*CASES, "writer", "greedy"} - outdated
    assert copy.sweep(f"{EVERY} reuse=true") == 2 * len(outdated)
    copy.sweep(EVERY)
    assert copy.means() == {**dict.fromkeys(CASES, 2), "writer": 1.5, "greedy": 0}
    copy.unop("status", "--check", fresh=True)


def test_one_repeat_that_differs_outdates_the_other_runs_of_that_plug_in_alone(folder):
    def sweep(*words):
        project.unop("run", "-m", "-cd", "mine", "env=pricing_static", "hydra/launcher=basic", *words)

    project, method = Project(folder, SLACK="0.1"), "def probabilities(self, *menu):\n    return Unop({})(*menu)"
    project.add("shell", player("0", method.format("float(os.environ['SLACK'])")))
    project.add("steady", player("0", method.format("0.3")))
    sweep("policy=shell,steady", "seed=1,2")
    project.variables["SLACK"] = "0.3"
    sweep("policy=shell", "seed=1")
    (outdated,) = (run["name"] for run in project.status() if run["state"] == "outdated")
    assert outdated.startswith("shell") and outdated.endswith("seed=2")
    assert len(set(project.means("--where", "seed=1").values())) == 1


def test_an_output_that_a_compiled_writer_replaces_does_not_outdate_its_run(swept):
    assert swept.sweep("policy=writer seed=3") == 1
    swept.unop("status", "--check")
