"""What a Hydra user writes means what it means in a plain Hydra app, or is refused by name."""

import contextlib
import itertools
import json
import os
import random
import re
import shutil
import subprocess
import sys

import hydra
import pytest
import yaml
from commands import ROOT, environment, stored, unop
from omegaconf import OmegaConf

from unop import run
from unop.config.build import PARTS, default_settings
from unop.config.compose.shortcut import Shortcut
from unop.config.plan import Planner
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


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return str(folder)


def jobs(line, folder=None, name=None, multirun=True):
    planner = Planner(line.split(), folder, name)
    return planner.jobs(planner.runs(multirun))


def test_the_shortcut_equals_hydra_for_every_shipped_option():
    shortcut = Shortcut()
    groups = {group: sorted(p.stem for p in (CONF / group).glob("*.yaml")) for group in (*PARTS, "alpha", "seed")}
    columns = {group: itertools.cycle(options) for group, options in groups.items()}
    choices = [{"env": env} | {g: next(columns[g]) for g in ("policy", "alpha", "seed")} for env in groups["env"]]
    choices += [
        {"optimizer": name, "env": next(columns["env"]), "policy": next(columns["policy"])}
        for name in groups["optimizer"]
    ]
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        for chosen in choices:
            whole = hydra.compose("config", [f"{g}={option}" for g, option in chosen.items()], return_hydra_config=True)
            config, names = shortcut.compose(chosen)
            expected = OmegaConf.to_container(whole)
            assert names.items() <= expected.pop("hydra")["runtime"]["choices"].items()
            assert OmegaConf.to_container(config) == expected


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
            planner = Planner(words, folder, name)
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

    playable.sort(key=lambda case: "${hydra:" not in str(case[0]))  # the launcher composes a second time
    for number, (command, answer) in enumerate(playable[:RUN]):
        shutil.copytree(empty_store, place := tmp_path / f"store{number}")
        unop(tmp_path, "run", *command, MLFLOW_TRACKING_URI=(uri := sqlite_uri(place / "mlflow.db")))
        store = Store(uri)
        ran = [run.config for experiment in store.experiments() for run in store.runs(experiment)]
        assert all(config in answer for config in ran) and ran, command


def test_a_run_with_hydras_resolver_and_settings_that_have_no_effect(tmp_path, empty_store):
    shutil.copytree(empty_store, tmp_path / "mlruns")
    write(tmp_path, {"w.csv": "value\n0.5\n1\n"})
    idle = ["hydra.job.chdir=true", "hydra.output_subdir=configs", "+hydra.job.env_set.OMP_NUM_THREADS=4"]
    unop(tmp_path, "run", "env=pricing_static", "env.values=${hydra:runtime.cwd}/w.csv", *idle)
    (record,) = stored(tmp_path)
    assert record.data.metrics == PricingStatic(values=str(tmp_path / "w.csv")).simulate(Unop(), Oracle()).means()
    assert sorted(os.listdir(tmp_path)) == ["mlruns", "w.csv"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    files = {
        "exp/s1.yaml": GLOBAL + "hydra: {sweeper: {params: {alpha: '0.1,0.2'}}}\n",
        "exp/s2.yaml": GLOBAL + "hydra: {sweeper: {params: {alpha: '0.3'}}}\n",
        "exp/basic.yaml": GLOBAL + "defaults: [{override /hydra/launcher: basic}]\n",
        "exp/empty.yaml": "",
        "env/basic.yaml": GLOBAL + "defaults: [pricing, {override /hydra/launcher: basic}]\n",
        "experiment/short.yaml": GLOBAL + "env: {horizon: 10}\nexperiment: from_file\n",
        "experiment/bare.yaml": "env: {horizon: 10}\n",
        "listed.yaml": "defaults: [config, {experiment: null}, _self_]\n",
        "open.yaml": "defaults: [config, {exp: '???'}, _self_]\n",
        "loop.yaml": "defaults: [loop]\n",
        "config.yaml": "alpha: 0.4\n",
        "policy/hedge.yaml": "_target_: unop.policies.Hedge\nrate: 0.9\n",
        "policy/greedy.yaml": "_target_: unop.policies.Greedy\n",
        "policy/bare.yaml": "# Leaves its defaults out\n_target_: unop.policies.Boltzmann\n",
    }
    return write(tmp_path_factory.mktemp("configs"), files)


@pytest.mark.parametrize(
    ("line", "name", "key", "values"),
    [
        ("+exp=s1", None, "alpha", [0.1, 0.2]),
        ("experiment=abc", None, "experiment", ["abc"]),
        ("+experiment=short", None, "experiment", ["from_file"]),
        ("+experiment=short experiment=short", None, "experiment", ["short"]),
        ("++experiment=short", None, "experiment", ["short"]),
        ("experiment=short", "listed", "experiment", ["from_file"]),
        ("policy=greedy", None, "alpha", [0.15]),
        ("+x=0.07 alpha=${x}", None, "alpha", [0.07]),
        ("alpha=0.07 experiment=${hydra:overrides.task.0}", None, "experiment", ["alpha=0.07"]),
    ],
)
def test_honoured(folder, line, name, key, values):
    assert [job.config[key] for job in jobs(line, folder, name)] == values


@pytest.mark.parametrize(
    ("line", "name", "message"),
    [
        ("+exp=s1,s2", None, "+exp=s1 changes hydra.sweeper.params"),
        ("alpha=0.1,0.2 +hydra.job.env_set.A=${alpha}", None, "changes hydra.job.env_set"),
        ("", "config", "config.yaml has the name of a shipped config"),
        ("policy=hedge", None, "hedge.yaml has the name of a shipped config"),
        ("experiment=short", None, "use ++experiment=short"),
        ("experiment=shrot", "listed", "Did you mean short?"),
        ("+experiment=bare", None, "# @package _global_"),
        ("+exp=s1 +exp=empty", None, "+exp is given twice"),
        ("", "loop", "includes itself"),
        ("+hydra.job.env_set.MLFLOW_TRACKING_URI=x", None, "set MLFLOW_TRACKING_URI in the shell"),
        ("hydra.job.env_copy=[UNOP_ABSENT]", None, "UNOP_ABSENT"),
        ("hydra/launcher=basic,joblib", None, "cannot be swept"),
    ],
)
def test_refused_by_name(folder, line, name, message):
    with pytest.raises(UnopError) as error:
        jobs(line, folder, name)
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("+exp=empty,basic", "+exp=basic changes hydra.launcher"),
        ("hydra.job.chdir=true", "hydra.job.chdir has no effect"),
        ("hydra.output_subdir=configs", "hydra.output_subdir has no effect"),
        ("hydra.sweeper.max_batch_size=2", "max_batch_size has no effect"),
        ("+hydra.job.env_set.OMP_NUM_THREADS=4", "OMP_NUM_THREADS has no effect"),
        ("+hydra.job.env_set.MLFLOW_ENABLE_ASYNC_LOGGING=1", "LOGGING has no effect"),
        ("+note=first", "For a tag, write +tags.note=VALUE"),
    ],
)
def test_what_cannot_change_a_number_gets_a_warning(folder, caplog, line, message):
    assert {job.identity for job in jobs(line, folder)} == {jobs("")[0].identity}
    assert message in caplog.text


def test_a_sweep_in_a_config_needs_multirun_mode_and_a_single_value_does_not(folder, caplog):
    with pytest.raises(UnopError, match="add -m"):
        jobs("+exp=s1", folder, multirun=False)
    assert [job.params["alpha"] for job in jobs("+exp=s2", folder, multirun=False)] == [0.3]
    assert "without -m, Hydra ignores it" in caplog.text
    assert len(jobs("+exp=s1 hydra.mode=MULTIRUN", folder, multirun=False)) == 2


@pytest.mark.parametrize("line", ["+exp=basic", "env=basic"])
def test_an_option_can_choose_the_launcher(folder, line):
    assert Planner([line], folder).hydra.launcher._target_.endswith("BasicLauncher")


def test_a_worker_needs_no_option_of_a_group_that_is_swept(folder):
    planner = Planner(["exp=empty,empty", "alpha=0.07"], folder, "open")
    master = planner.composer.whole(planner.launch_overrides)
    assert planner.composer.loader.load_sweep_config(master, planner.launch_overrides).alpha == 0.07


def test_a_single_run_has_the_folder_that_it_is_given(tmp_path):
    planner = Planner([f"hydra.run.dir='{tmp_path}/${{now:%f}}'", "+tags.at=${hydra:runtime.output_dir}"])
    (job,) = planner.jobs(planner.runs(multirun=False))
    assert job.tags["at"] == planner.run_folder != str(tmp_path)


@pytest.mark.parametrize("prefix", ["", "+", "++"])
def test_a_default_that_the_yaml_file_lacks_can_be_set(folder, prefix):
    (job,) = jobs(f"policy=bare {prefix}policy.temperature=0.7 +tags.at=${{hydra:runtime.cwd}}", folder)
    assert (job.params["policy.temperature"], job.tags["at"]) == (0.7, os.getcwd())


def test_a_users_option_keeps_its_name_when_one_is_shipped_later(tmp_path):
    files = {"policy/threshold.yaml": "_target_: unop.policies.Uniform\n", "config.yaml": "alpha: 0.4\n"}
    folder = write(tmp_path, files)
    assert jobs("", folder)[0].identity == jobs("")[0].identity
    assert jobs("policy=threshold", folder)[0].config["policy"]["_target_"] == "unop.policies.Uniform"


def test_printing_configs_and_help(folder, capsys):
    def printed(*arguments):
        assert run.main(arguments) == 0
        return capsys.readouterr().out

    whole = yaml.safe_load(printed("alpha=0.07", "--cfg", "all"))
    assert (whole["policy"]["alpha"], whole["hydra"]["overrides"]["task"]) == (0.07, ["alpha=0.07"])
    assert printed("-c", "job", "-p", "optimizer") == "# @package optimizer\n_target_: unop.optimizers.Ucb\n"
    assert printed("-c", "hydra", "-p", "hydra.job.name", "--resolve") == "unop\n"
    with pytest.raises(SystemExit):
        run.main(["--help", "-cd", folder])
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.partition("\nalpha=")[2].splitlines()]
    described = {line[0] for line in lines if len(line) == 2}
    assert ["bare", "Leaves its defaults out"] in lines
    assert {path.stem for path in CONF.glob("*/*.yaml")} - {"hedge", "greedy"} <= described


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
    lines = ["unop ru", f"unop run -m -cd {ROOT / 'examples'} alpha=0.1 policy=tri", "unop run env=slate env.li"]
    variables = environment(PATH=f"{tmp_path}:{os.environ['PATH']}")
    done = subprocess.run(["bash", "-c", script, "-", *lines], env=variables, capture_output=True, text=True)
    assert done.stdout.splitlines() == ["run", "policy=triangular", "env.list_size="], done.stderr
