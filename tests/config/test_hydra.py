"""What a Hydra user writes means what it means in a plain Hydra app, or is refused by name."""

import itertools
import os
from dataclasses import dataclass

import hydra
import pytest
import yaml
from omegaconf import OmegaConf
from projects import write

from unop.cli import advise, launch, replay, run
from unop.config.build import PARTS
from unop.config.compose.shortcut import Shortcut
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.paths import CONF
from unop.policies import Greedy

GLOBAL = "# @package _global_\n"


def jobs(line, folder=None, name=None, multirun=True):
    planner = JobPlanner(line.split(), folder, name)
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
    assert JobPlanner([line], folder).hydra.launcher._target_.endswith("BasicLauncher")


def test_a_single_run_has_the_folder_that_it_is_given(tmp_path):
    planner = JobPlanner([f"hydra.run.dir='{tmp_path}/${{now:%f}}'", "+tags.at=${hydra:runtime.output_dir}"])
    (job,) = planner.jobs(planner.runs(multirun=False))
    assert job.tags["at"] == job.hydra.folder and os.path.dirname(job.hydra.folder) == str(tmp_path)


def test_each_run_has_a_number_and_a_folder_that_its_settings_can_read():
    plain, reading = (jobs(f"alpha=0.1,0.2 {more}") for more in ("", "seed=${hydra:job.num}"))
    assert [job.params["seed"] for job in reading] == [0, 1]
    for first, second in (plain, reading):
        around = os.path.dirname(first.hydra.folder)
        assert [first.hydra.folder, second.hydra.folder] == [f"{around}/0", f"{around}/1"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (
            "policy=greedy policy._target_=test_hydra.Noting +policy.to=${hydra:runtime.output_dir}",
            "unused()",
        ),
        ("hydra.job.chdir=true env.values=w.csv", "would not find w.csv (env.values)"),
        ("hydra.sweep.subdir=${nothing}", "'nothing' not found"),
        ("hydra/launcher=basic +hydra.launcher.nodes=2", "use workers=N"),
    ],
)
def test_what_a_run_could_not_do_in_its_folder_or_job_is_refused_first(tmp_path, monkeypatch, line, message):
    monkeypatch.chdir(write(tmp_path, {"w.csv": "value\n0.5\n1\n"}))
    with pytest.raises(UnopError) as error:
        jobs(line)
    assert message in str(error.value)


@dataclass
class Noting(Greedy):
    to: str = ""


@pytest.mark.parametrize("prefix", ["", "+", "++"])
def test_a_default_that_the_yaml_file_lacks_can_be_set(folder, prefix):
    (job,) = jobs(f"policy=bare {prefix}policy.temperature=0.7 +tags.at=${{hydra:runtime.cwd}}", folder)
    assert (job.params["policy.temperature"], job.tags["at"]) == (0.7, os.getcwd())


def test_a_users_option_with_a_shipped_name_is_refused_where_it_is_chosen(tmp_path):
    files = {"policy/threshold.yaml": "_target_: unop.policies.Uniform\n", "config.yaml": "alpha: 0.4\n"}
    folder = write(tmp_path, files)
    assert jobs("", folder)[0].identity == jobs("")[0].identity
    with pytest.raises(UnopError, match=r"Rename it to my_threshold\.yaml"):
        jobs("policy=threshold", folder)


def test_printing_configs_and_help(folder, capsys):
    def printed(*arguments):
        assert run.main(arguments) == 0
        return capsys.readouterr().out

    whole = yaml.safe_load(printed("alpha=0.07", "--cfg", "all"))
    assert (whole["policy"]["alpha"], whole["hydra"]["overrides"]["task"]) == (0.07, ["alpha=0.07"])
    assert (
        printed("-c", "job", "-p", "optimizer") == "# @package optimizer\n_target_: unop.optimizers.Ucb\nbonus: 2.0\n"
    )
    assert printed("-c", "hydra", "-p", "hydra.job.name", "--resolve") == "unop\n"
    with pytest.raises(SystemExit):
        run.main(["--help", "-cd", folder])
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.partition("\nalpha=")[2].splitlines()]
    described = {line[0] for line in lines if len(line) == 2}
    assert ["bare", "Leaves its defaults out"] in lines
    assert {path.stem for path in CONF.glob("*/*.yaml")} - {"hedge", "greedy"} <= described


@pytest.mark.parametrize("command", [run, launch, replay, advise])
def test_a_second_config_dir_is_refused(command, capsys):
    with pytest.raises(SystemExit, match="2"):
        command.main(["--config-dir", "first", "policy=greedy", "-cd", "second"])
    assert "--config-dir is given twice (first, second)" in capsys.readouterr().err
