"""From overrides to jobs: sweeps, identities and messages."""

import json

import pytest
from commands import ROOT
from hypothesis import given
from hypothesis import strategies as st

from unop.config import overrides, studies
from unop.config.plan import JobPlanner, distinct
from unop.errors import UnopError


@pytest.fixture(scope="module")
def planner():
    return JobPlanner([], str(ROOT / "examples"))


def jobs(planner, line):
    return distinct(planner.jobs(planner.expand(line.split())))


def identity(planner, line):
    (job,) = jobs(planner, line)
    return job.identity


def test_an_env_chooses_its_optimizer_unless_the_command_line_does(planner):
    assert jobs(planner, "env=recsys")[0].params["optimizer"] == "unique_best"
    assert jobs(planner, "optimizer=ctr_ucb env=recsys")[0].params["optimizer"] == "ctr_ucb"


def test_joblib_is_the_default_launcher(planner):
    assert planner.hydra.launcher._target_.endswith("JoblibLauncher")


@pytest.mark.parametrize(
    ("line", "key", "values"),
    [
        ("alpha=0.07", "alpha", [0.07]),
        ("alpha=small,0.2,large", "alpha", [0.05, 0.2, 0.3]),
        ("alpha=[0.1,0.2]", "alpha", [0.1, 0.2]),
        ("alpha=range(0,0.5,0.05)", "alpha", [0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45]),
        ("alpha=1e-2", "alpha", [0.01]),
        ("alpha=sort(range(0.5,0,-0.2))", "alpha", [0.1, 0.3, 0.5]),
        ("alpha=sort(range(0,0.5,0.2),reverse=true)", "alpha", [0.4, 0.2, 0]),
        ("seed=sort(sweep=range(10,0,-4))", "seed", [2, 6, 10]),
        ("seed=int(sort(range(5.5,0,-2)))", "seed", [1, 3, 5]),
        ("seed=${oc.env:UNOP_TEST_SEED,7}", "seed", [7]),
        ("seed=range(3)", "seed", [0, 1, 2]),
        ("seed=paper", "seed", [20260926]),
        ("env.noise=range(0.1,0.4,0.1)", "env.noise", [0.1, 0.2, 0.3]),
        ("policy=glob(ir_*)", "policy", sorted(path.stem for path in ROOT.glob("conf/policy/ir_*.yaml"))),
    ],
)
def test_sweeps(planner, line, key, values):
    assert [job.params[key] for job in jobs(planner, line)] == values


@given(start=st.integers(0, 50), steps=st.integers(1, 12), step=st.integers(1, 30))
def test_a_decimal_range_is_the_integer_range_scaled(planner, start, steps, step):
    stop = start + steps * step
    runs = planner.expand([f"alpha=range({start / 100},{stop / 100},{step / 100})"])
    assert [run[0].value() for run in runs] == [number / 100 for number in range(start, stop, step)]


def test_an_unused_alpha_makes_no_second_run(planner):
    found = jobs(planner, "policy=greedy,unop alpha=0.05,0.15,0.3")
    assert [job.params["alpha"] for job in found] == [None, 0.05, 0.15, 0.3]


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("alpha=0.10 env.horizon=50", "env.horizon=50 alpha=0.1"),
        ("alpha=small", "alpha=0.05"),
        ("alpha=0.2", "policy.alpha=0.2"),
        ("env.noise=0", "env.units=2000 env.noise_on=offer"),
        ("policy=greedy", "policy=greedy policy.floor=false"),
        ("seed=1", "seed=1 data_dir=elsewhere workers=1 rerun=true hydra/launcher=basic"),
    ],
)
def test_identity_ignores_what_cannot_matter(planner, one, other):
    assert identity(planner, one) == identity(planner, other)


def test_identity_follows_what_matters(planner):
    lines = ["seed=paper", "seed=1", "alpha=0.16", "policy.floor=false", "env.horizon=499", "optimizer=thompson"]
    assert len({identity(planner, line) for line in lines}) == len(lines)


def test_identity_follows_a_files_contents_and_not_its_name(planner, tmp_path):
    first, second = tmp_path / "é (1).csv", tmp_path / "b.csv"
    for path in (first, second):
        path.write_text("value\n1\n2\n")

    def of(path):
        return planner.job(planner.expand([f"env.values={path}"])[0]).identity

    assert of(first) == of(second)
    second.write_text("value\n1\n2.5\n")
    assert of(first) != of(second)


def test_a_users_root_config_can_hold_the_sweep(tmp_path):
    (tmp_path / "mine.yaml").write_text(
        "defaults: [config, _self_]\nexperiment: mine\nhydra: {sweeper: {params: {alpha: '0.1,0.2'}}}\n"
    )
    found = jobs(JobPlanner([], str(tmp_path), "mine"), "")
    assert [(job.experiment, job.params["alpha"]) for job in found] == [("mine", 0.1), ("mine", 0.2)]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("alpha=0.1,-1", "alpha=-1: should be greater than or equal to 0"),
        ("policy=greedy alpha=-1", "alpha=-1"),
        ("alpha=nan", "alpha=nan"),
        ("alpha=true", "should be a number"),
        ("alpha=range(0,1,0)", "empty or has no end"),
        ("seed=-1", "seed=-1"),
        ("seed=1.5", "seed=1.5"),
        ("horizon=5", "Did you mean env.horizon"),
        ("env.horizon=abc", "env.horizon='abc'"),
        ("env.horizon=10 env.burn_in=10", "leaves none of the 10 rounds"),
        ("env.price_min=2", "lowest price"),
        ("optimizer=beam", "thompson, ucb"),
        ("env=pricing_static policy=hedge", "single decision"),
        ("env=recsys policy=band", "pricing envs"),
        ("env=slate env.items=48 env.list_size=8", "optimizer=beam"),
        ("policy._target_=nowhere.Nothing", "No module named 'nowhere'. Its Python file"),
        ("optimizer._target_=builtins.dict", "subclass of unop.optimizers.Optimizer"),
        ("env.values=absent.csv", "absent.csv"),
        ("~policy", "every run needs"),
        ("+horizon=5", "nothing reads the key horizon, so it would have no effect. Did you mean env.horizon?"),
        ("tags.a=1", "write +tags.a=1"),
        ("+tags.unop.identity=1", "are taken"),
        ("+tags={a%b:1}", "a tag's name"),
        ("+policy._partial_=true", "policy._partial_"),
        ("policy._target_=__main__.Mine", "a file of its own"),
        ("alpha=sort(range(0,1e9))", "limit is 50,000"),
        ("+policy.model=???", "give it with policy.model=VALUE"),
        ("policy=glob(*) optimizer=ucb,beam", "optimizer=beam cannot work with env=pricing"),
        ("optimizer=glob(*) env.horizon=0", "env.horizon=0"),
        ("pricing", "KEY=VALUE"),
        ("alpha=[0.1", "cannot read the override"),
        ("env.units=100000000000", "env.units=100000000000"),
        ("env.horizon=100000000000", "env.horizon=100000000000"),
        ("env.prices=100000000000", "env.prices=100000000000"),
        ("seed=range(100000000000)", "limit is 50,000"),
        ("seed=range(1000) env.horizon=range(1,1000)", "limit is 50,000"),
    ],
)
def test_bad_settings_are_named(planner, line, message):
    with pytest.raises(UnopError) as error:
        jobs(planner, line)
    assert message in str(error.value)


def test_a_study_is_the_product_of_its_axes(planner):
    found = studies.gather([str(ROOT / "examples" / "band_rates.yaml")])
    full, _ = studies.plan(found, planner, quick=False)
    quick, _ = studies.plan(found, planner, quick=True)
    assert len(distinct(full)) == len(distinct(quick)) == 8
    assert {(job.params["env.units"], job.name.startswith("[quick]")) for job in full + quick} == {
        (100, False),
        (5, True),
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("grid: [", "not valid YAML"),
        ("", "is empty"),
        ("about: nothing", "needs a grid"),
        ("gird: [alpha=1]", "Did you mean grid?"),
        ("grid:\n  - alpha: 1", "a line of overrides"),
        ("grid:\n  - alpha=-1", "study mine: alpha=-1"),
        ("grid:\n  - hydra/launcher=basic", "command line"),
        ("include: [nothing]", "unknown study"),
        ("grid: [alpha=1]\ngrid: [alpha=2]", "grid comes a second time in line 2"),
        ("grid:\n\t- alpha=1", "not tabs"),
        pytest.param("grid: " + "[" * 100_000 + "]" * 100_000, "is nested too deeply", id="deep"),
        pytest.param("grid:\n" + "- " * 5000 + "x", "is nested too deeply", id="deep block"),
        pytest.param("grid:\n- env.where=" + "[" * 5000, "cannot read the override", id="deep override"),
        pytest.param(
            "grid:\n- &a0 [x, x]\n" + "".join(f"- &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)), "aliases", id="bomb"
        ),
        ("grid: &a [*a]", "aliases"),
        pytest.param(
            "grid:\n- &a0 {x: 1}\n" + "".join(f"- &a{n + 1} {{<<: [*a{n}, *a{n}]}}\n" for n in range(60)),
            "merge",
            id="merge",
        ),
        ("about: !!bool x\ninclude: [010]", "unknown study '010'"),
        pytest.param("#" * 2_000_000, "limit is 1,000,000", id="large"),
    ],
)
def test_a_broken_study_is_explained(planner, tmp_path, text, message):
    (tmp_path / "mine.yaml").write_text(text)
    with pytest.raises(UnopError) as error:
        studies.plan(studies.gather([str(tmp_path / "mine.yaml")]), planner, quick=False)
    assert message in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_study_reads_the_same_however_it_was_saved(tmp_path, encoding):
    (tmp_path / "mine.yaml").write_bytes("about: Café\r\ngrid:\r\n  - alpha=0.1,0.2\r\n".encode(encoding))
    study = studies.read(str(tmp_path / "mine.yaml"))
    assert (study.about, study.sweeps(quick=False)) == ("Café", [["alpha=0.1,0.2"]])


def test_a_config_that_is_not_utf8_says_so(tmp_path):
    (tmp_path / "policy").mkdir()
    (tmp_path / "policy" / "mine.yaml").write_text("_target_: unop.policies.Greedy\n", "utf-16")
    with pytest.raises(UnopError, match=r"only UTF-8.*_target_: unop"):
        jobs(JobPlanner([], str(tmp_path)), "policy=mine")


def test_pasted_spaces_in_a_study_are_spaces_except_in_a_quoted_value(tmp_path):
    text = "about:\xa0My study\ngrid:\n\xa0\xa0-\xa0env=pricing\u2003+tags.note='a\xa0b'\n"
    (tmp_path / "mine.yaml").write_text(text, "utf-8")
    study = studies.read(str(tmp_path / "mine.yaml"))
    assert (study.about, study.sweeps(quick=False)) == ("My study", [["env=pricing", "+tags.note=a\xa0b"]])


def test_a_glob_skips_what_does_not_fit_and_a_study_records_it(planner, tmp_path, caplog):
    line = "env=pricing_static 'policy=glob([greedy,hedge])' 'optimizer=glob([oracle,beam,exact],exclude=exact)'"
    (tmp_path / "mine.yaml").write_text(f"grid:\n  - {line}\n")
    (job,), _ = studies.plan(studies.gather([str(tmp_path / "mine.yaml")]), planner, quick=False)
    assert (job.params["policy"], job.params["optimizer"]) == ("greedy", "oracle")
    unplayed = {(skip["policy"], skip["optimizer"]) for skip in json.loads(job.tags["unop.unplayed"])}
    assert unplayed == {("hedge", "*"), ("*", "beam")}
    assert "Skipping optimizer=beam in env=pricing_static: it is made for another kind of env" in caplog.text


def test_tags_are_no_part_of_the_identity(planner):
    (job,) = jobs(planner, "+tags.note=a,b +tags.by.alpha=${alpha}")
    assert job.identity == identity(planner, "")
    assert job.tags == {"note": "a, b", "by.alpha": "0.15"}


@pytest.mark.parametrize(
    ("variable", "line", "name"), [("mine", "", "mine"), ("mine", "experiment=given", "given"), ("", "", "unop")]
)
def test_mlflows_variable_names_the_experiment_where_none_is_given(planner, monkeypatch, variable, line, name):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", variable)
    assert jobs(planner, line)[0].experiment == name


@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False) | st.text(),
        lambda inner: (
            st.lists(inner, max_size=3)
            | st.dictionaries(st.from_regex(r"k[a-z :,=]*z", fullmatch=True), inner, max_size=3)
        ),
        max_leaves=6,
    )
)
def test_a_written_value_reads_back(planner, value):
    (override,) = planner.composer.parse([f"key={overrides.format_value(value)}"])
    assert repr(override.value()) == repr(value)


def test_an_optimizer_that_is_told_the_curve_is_tagged_so(planner):
    found = jobs(planner, "optimizer=ucb,oracle,bayes")
    assert ["unop.knows_curve" in job.tags for job in found] == [False, True, True]


def test_a_default_that_the_dataclass_ignores_is_refused(tmp_path):
    (tmp_path / "env").mkdir()
    (tmp_path / "short_env.py").write_text("from unop.envs import Pricing\n\nclass Short(Pricing):\n    horizon = 40\n")
    (tmp_path / "env" / "short.yaml").write_text("_target_: short_env.Short\n")
    planner = JobPlanner([], str(tmp_path))
    with pytest.raises(UnopError, match="horizon = 40, which Python ignores in favour of the inherited 500"):
        planner.job(*planner.expand(["env=short"]))
