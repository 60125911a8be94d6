"""``unop run`` beside a plain Hydra app, and with the flags that it has from Hydra."""

import contextlib
import itertools
import json
import os
import random
import re
import shutil
import subprocess
import sys

import yaml
from commands import ROOT, environment, stored, unop
from projects import write

from unop.config.build import PARTS, default_settings
from unop.config.plan import JobPlanner
from unop.envs import PricingStatic
from unop.errors import UnopError
from unop.optimizers import Oracle
from unop.paths import CONF
from unop.policies import Unop
from unop.tracking import Store
from unop.tracking.location import sqlite_uri

CASES = int(os.environ.get("UNOP_HYDRA_CASES", "12"))
RUN = CASES // 4
"""How many of them are also run."""
GLOBAL = "# @package _global_\n"


def random_tree(rng, folder):
    """A user's folder: options of their own, experiment configs, a root config and a further search path."""

    def some(items, most=2):
        return rng.sample(items, rng.randint(0, most))

    def experiment():
        defaults = some(["/extra/a", "/extra/b@tags", {"/extra@tags.x": "a"}], 1)
        defaults.insert(rng.randint(0, len(defaults)), "_self_")
        defaults += some([{"override /policy": "mine"}, {"override /env": "own"}, {"override /alpha": "large"}])
        body = some([
            ("alpha", 0.22),
            ("seed", "${oc.decode:${oc.env:N}}"),
            ("env", {"noise": "${scale}", "horizon": 77}),
            ("tags", {"where": "${hydra:runtime.cwd}", "env": "${hydra:runtime.choices.env}"}),
            ("hydra", {"sweeper": {"params": {"env.units": "3,4"}}}),
        ], 3)  # fmt: skip
        return GLOBAL + yaml.safe_dump({"defaults": defaults, "scale": rng.random(), **dict(body)})

    root = ["config", *some([{"exp": "a"}, {"optional extra": "absent"}], 1)]
    root.insert(rng.randint(0, len(root)), "_self_")
    files = {
        "exp/a.yaml": experiment(),
        "exp/b.yaml": experiment(),
        "extra/a.yaml": "k: 1\n",
        "extra/b.yaml": "k: ${alpha}\nlist: [1, 2]\n",
        "policy/mine.yaml": rng.choice(
            [
                "defaults: [unop, _self_]\nfloor: false\n",
                "_target_: unop.policies.Unop\nalpha: ${..alpha}\nfloor: true\n",
            ]
        ),
        "env/own.yaml": GLOBAL + "defaults: [pricing, _self_, {override /optimizer: exp3}]\nenv: {prices: 7}\n",
        "more/optimizer/far.yaml": "_target_: unop.optimizers.Exp3\ngamma: 0.3\n",
        "root.yaml": yaml.safe_dump(
            {"defaults": root, "alpha": 0.11, "hydra": {"searchpath": [f"file://{folder}/more"]}}
        ),
    }
    return write(folder, files)


def random_command(rng, folder):
    multirun, name = rng.random() < 0.4, rng.choice([None, None, "root"])
    pool = [
        *["+exp=a", "+exp=b", "+extra=b", "+extra@tags.y=b", "+extra=[a,b]", "policy=mine", "policy=band", "env=own"],
        *["env=recsys", "env=ratings", "alpha=small", "optimizer=thompson", "env.noise=0.1", "++env.noise=0.2"],
        *[
            "+env.units=9",
            "+env.horizon=9",
            "~env.noise",
            "~env.horizon=500",
            "env={units:5}",
            "++tags.k=${env.horizon}",
        ],
        *["+env.where={item:a}", "env.where={k:[1,'x y']}", "policy.floor=false", "+tags.t='a,b'", "experiment=e1"],
        *[
            "+tags.job=${hydra:job.name}",
            "+z=3",
            "data_dir=${oc.env:N}",
            "env.units=???",
            "~tags",
            "rerun=true",
        ],
        *["+hydra.job.env_set.N=8", "policy=${oc.env:P}", "env.horizon=int(3.5)", "+policy@tags.rival=greedy"],
    ]
    sweeps = ["+exp=a,b", "policy=unop,mine", "env.horizon=range(10,30,10)", "optimizer=glob(t*)", "alpha=small,large"]
    words = rng.sample(pool, rng.randint(1, 4)) + rng.sample(sweeps, multirun)
    words += rng.choice([[], [], [], ["optimizer=far", *[f"hydra.searchpath=['file://{folder}/more']"] * (not name)]])
    rng.shuffle(words)
    return multirun, name, [*words, "hydra/launcher=basic"]


def test_random_trees_and_overrides_against_a_plain_app(tmp_path, empty_store, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("N", "4")
    monkeypatch.setenv("P", "hedge")
    cases = []
    for seed in range(CASES):
        folder = random_tree(rng := random.Random(seed), tmp_path / f"tree{seed}")
        cases.append((folder, *random_command(rng, folder)))
    commands = [
        ["-cd", folder, *["-m"] * many, *["-cn", name] * bool(name), *words] for folder, many, name, words in cases
    ]
    app = [sys.executable, ROOT / "tests" / "support" / "plain_hydra.py", CONF]
    answers = subprocess.run(app, input=json.dumps(commands), capture_output=True, text=True, check=True).stdout
    equal, playable = 0, []
    answers = map(json.loads, answers.splitlines())
    for (folder, many, name, words), command, answer in zip(cases, commands, answers, strict=True):
        try:
            planner = JobPlanner(words, folder, name)
            ours = [planner.compose(run).config for run in planner.runs(many)]
        except UnopError as error:
            assert answer is None or re.search("hydra.sweeper.params|add -m|given twice", str(error)), words
            continue
        if planner.params and not many:  # a single value there counts, with a warning, where Hydra ignores it
            continue
        if answer is None:  # Hydra first composes a sweep without its swept options, and applies no override twice
            keys = [word.partition("=")[0] for word in words]
            assert many or len(set(keys)) < len(keys), (folder, name, words)
            continue
        for config, part in itertools.product(answer, PARTS):
            config[part] = default_settings(part, config[part]) | config[part]
        assert ours == answer, (folder, name, words)
        with contextlib.suppress(UnopError):  # it composes, but is no run, as with a setting that is missing
            planner.jobs(planner.runs(many))
            playable.append((command, answer))
        equal += 1
    assert equal > CASES / 2 and len(playable) >= RUN

    playable.sort(key=lambda case: "${hydra:" not in str(case[0]))
    for number, (command, answer) in enumerate(playable[:RUN]):
        shutil.copytree(empty_store, place := tmp_path / f"store{number}")
        unop(tmp_path, "run", *command, MLFLOW_TRACKING_URI=(uri := sqlite_uri(place / "mlflow.db")))
        store = Store(uri)
        ran = [run.config for experiment in store.experiments() for run in store.runs(experiment)]
        assert all(config in answer for config in ran) and ran, command


def test_a_run_with_hydras_resolver_in_a_folder_of_its_own(tmp_path, empty_store):
    shutil.copytree(empty_store, tmp_path / "mlruns")
    write(tmp_path, {"w.csv": "value\n0.5\n1\n"})
    more = ["hydra.job.chdir=true", "+hydra.job.env_set.OMP_NUM_THREADS=4"]
    unop(tmp_path, "run", "env=pricing_static", "env.values=${hydra:runtime.cwd}/w.csv", *more)
    (record,) = stored(tmp_path)
    assert record.data.metrics == PricingStatic(values=str(tmp_path / "w.csv")).simulate(Unop(), Oracle()).means()
    assert sorted(os.listdir(tmp_path)) == ["mlruns", "w.csv"]


def test_hydras_own_information(tmp_path):
    assert "alpha: 0.07" in unop(tmp_path, "run", "alpha=0.07", "--info", "config").stdout
    assert "hydra/launcher: basic, joblib" in unop(tmp_path, "run", "--hydra-help").stdout
    assert not list(tmp_path.iterdir())


def test_completion_in_bash(tmp_path):
    write(tmp_path, {"unop": f'#!/bin/sh\nexec "{sys.executable}" -m unop "$@"\n'})
    (tmp_path / "unop").chmod(0o755)
    script = """eval "$(unop -sc install=bash)"; complete -p unop > /dev/null || exit 1
    for COMP_LINE in "$@"; do
        all=($COMP_LINE); COMP_CWORD=$((${#all[@]} - 1)); hydra_bash_completion; echo "${COMPREPLY[@]}"
    done"""
    lines = ["unop ru", f"unop run -m -cd {ROOT / 'examples'} alpha=0.1 policy=triang", "unop run env=slate env.li"]
    variables = environment(PATH=f"{tmp_path}:{os.environ['PATH']}")
    done = subprocess.run(["bash", "-c", script, "-", *lines], env=variables, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["run", "policy=triangular", "env.list_size="], done.stderr
