"""Tuning, defined metrics, filters and bins of units, and baselines along any key, against plain pandas."""

import io
import json
import re
import shutil
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reports import log_runs
from scipy import stats

from unop.cli.report import main
from unop.envs import Pricing
from unop.errors import UnopError
from unop.optimizers import Ucb
from unop.policies import Unop
from unop.report.results import results
from unop.report.stats.formulas import Formula
from unop.report.stats.groups import Group
from unop.report.stats.intervals import estimate
from unop.report.stats.split import unit_chooses
from unop.report.stats.tuning import tuned
from unop.tournament.matches import matches_of

UNITS = 200
SMALL = f"env.units={UNITS} env.horizon=60 env.prices=6"
CHOOSES = unit_chooses(np.arange(UNITS), UNITS)


@pytest.fixture(scope="module")
def found(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("questions")
    shutil.copytree(empty_store, folder / "mlruns")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        log_runs(f"{SMALL} optimizer=ucb,oracle policy=greedy,unop alpha=0.05,0.3")
        log_runs(f"{SMALL} optimizer=ucb,oracle policy=band alpha=0.05,0.3 policy.rho=0.2,0.7")
        log_runs(f"{SMALL} experiment=worlds policy=greedy,unop env.noise=0,0.1 optimizer.bonus=0.1,2")
        log_runs(f"{SMALL} experiment=values env.value_max=0.8,0.95")
        yield results()


@pytest.fixture
def report(found, capsys):
    def run(*arguments):
        assert main(arguments) == 0
        return capsys.readouterr().out

    return run


def units(found, **where):
    (run,) = found.where({key.replace("_", "."): value for key, value in where.items()}).runs
    return run.units


def best(runs, metric="surplus"):
    return max(runs, key=lambda run: run.units[metric][CHOOSES].mean())


def test_each_policy_has_one_row_with_the_best_settings_of_other_units(found, report):
    rows = json.loads(report("--tune=policy", "--columns=optimizer", "--baseline=greedy", "--format=json"))
    assert [row["policy"] for row in rows] == ["band", "unop"] and CHOOSES.mean() == 0.4
    for row in rows:
        for cell in row["cells"]:
            run = best(found.where({"policy": row["policy"], "optimizer": cell["optimizer"]}).runs)
            gains = (run.units["surplus"] - units(found, policy="greedy", optimizer=cell["optimizer"])["surplus"])[
                ~CHOOSES
            ]
            assert (cell["n"], cell["mean"]) == (120, pytest.approx(gains.mean()))
            assert cell["chosen"] == {key: run.params[key] for key in ("alpha", "policy.rho") if key in run.params}
    assert len({cell["chosen"]["alpha"] for row in rows for cell in row["cells"]}) > 1


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "csv", "json", "html"])
@pytest.mark.parametrize("shape", [[], ["--rows=policy"]])
def test_every_format_says_what_was_chosen(found, report, form, shape):
    rho = best(found.where("policy=band optimizer=oracle").runs).params["policy.rho"]
    text = report("--tune=policy", "--where=optimizer=oracle", "--metric=surplus", f"--format={form}", *shape)
    assert set(re.findall(r"rho\W+(0\.\d)", text)) == {str(rho)}


def test_a_seller_is_tuned_for_its_own_payoff_and_pairs_hold_across_its_choices(found):
    worlds = results("worlds", where="env.noise=0")
    mixed, greedy = (best(worlds.where({"policy": name}).runs, "V_O").units for name in ("unop", "greedy"))
    gain = worlds.tuned("optimizer").table(baseline="greedy").iloc[0, 0]
    assert gain == pytest.approx((mixed["surplus"] - greedy["surplus"])[~CHOOSES].mean())


def test_a_tuned_curve_is_that_of_the_held_out_units(found):
    chosen = found.where("policy=unop optimizer=ucb").tuned()
    env, policy = Pricing(units=UNITS, horizon=60, prices=6), Unop(alpha=chosen.summary("surplus")["alpha"][0])
    alone = env.play(policy, Ucb(), chosen.runs[0].params["seed"], np.flatnonzero(~CHOOSES))
    assert chosen.curves()["surplus"].to_numpy() == pytest.approx(alone.curves["surplus"], abs=1e-6)
    assert chosen.units()["unit"].tolist() == np.flatnonzero(~CHOOSES).tolist()
    figure = chosen.plot("round")
    assert f"= {policy.alpha})" in figure.legends[0].texts[0].get_text() and figure.axes[0].collections


def test_among_40_equal_variants_the_gain_is_unbiased_and_its_interval_covers():
    def variant(alpha, surplus):
        params = {"env": "e", "optimizer": "o", "policy": "p", "alpha": alpha, "seed": 0}
        run = SimpleNamespace(params=params, experiment="", unit_metrics=["surplus"], units_are_given=False)
        run.units = pd.DataFrame({"unit": np.arange(len(surplus)), "surplus": surplus})
        return Group([run])

    rng, reported, naive = np.random.default_rng(0), [], []
    for _ in range(60):
        gains = 0.1 + rng.normal(size=(40, 100))
        (winner,) = tuned([variant(alpha, own) for alpha, own in enumerate(gains)], "policy")
        reported.append(estimate(winner.values("surplus")))
        naive.append(gains.mean(axis=1).max())
    assert stats.ttest_1samp([each.mean for each in reported], 0.1).pvalue > 0.01 and np.mean(naive) > 0.25
    assert stats.binomtest(sum(each.low <= 0.1 <= each.high for each in reported), 60, 0.95).pvalue > 0.01


def test_a_defined_metric_on_some_units_keeps_its_pairs(found, report):
    asked = ["--define=both=surplus + V_O", "--define=share = both/value", "--where=value>0.6", "--where=value<=0.9"]
    only = ["--where=policy=unop", "--where=alpha=0.3", "--where=optimizer=ucb", "--metric=share"]
    (row,) = json.loads(report(*asked, *only, "--baseline=greedy", "--format=json"))
    mixed, greedy = (
        units(found, optimizer="ucb", **own).query("0.6 < value <= 0.9").eval("(surplus + V_O) / value")
        for own in ({"policy": "unop", "alpha": 0.3}, {"policy": "greedy"})
    )
    assert (row["n"], row["mean"], row["diff"]) == pytest.approx((len(mixed), mixed.mean(), (mixed - greedy).mean()))
    assert (row["diff_low"], row["diff_high"]) == pytest.approx(estimate(mixed - greedy)[2:])
    assert (found.where("value > 0.6").define(gap="value - surplus").units().eval("gap + surplus") > 0.6).all()


NUMBERS = st.recursive(
    st.sampled_from(["a", "b", "2", "0.5"]),
    lambda inner: (
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/"), inner) | st.builds("-{}".format, inner)
    ),
    max_leaves=8,
)


@given(NUMBERS)
def test_a_formula_is_pythons_arithmetic(text):
    value = Formula(text).values(pd.DataFrame({"a": [1.37], "b": [-0.61]}))[0]
    try:
        assert value == pytest.approx(eval(text, {"a": 1.37, "b": -0.61}))
    except ZeroDivisionError:
        assert np.isnan(value) or value == 0


def test_bins_are_equally_full_keep_pairs_and_are_an_axis(found, report):
    only = found.where("optimizer=ucb policy=unop alpha=0.3")
    mixed, greedy = only.runs[0].units, units(found, optimizer="ucb", policy="greedy")
    by_bin = (mixed[["surplus", "value"]] - greedy[["surplus"]].assign(value=0)).groupby(
        pd.qcut(mixed["value"], 4), observed=True
    )
    wide = only.bins("value", 4).wide("value", baseline="greedy")
    assert wide.frame()["surplus"].tolist() == pytest.approx(by_bin["surplus"].mean().tolist())
    assert wide.frame("n")["surplus"].tolist() == [50] * 4
    (line,) = [
        each
        for each in only.bins("value", 4).plot("value", baseline="greedy").axes[0].lines
        if "unop" in each.get_label()
    ]
    assert line.get_xydata() == pytest.approx(by_bin[["value", "surplus"]].mean().to_numpy())
    table = pd.read_csv(io.StringIO(report("--tune=policy", "--bins=value=3", "--metric=surplus", "--format=csv")))
    assert table["n"].tolist() == [40] * 18 and table["settings"].str.contains(r"value=0\.\d+ to 0\.\d+").all()
    assert "By value" in only.bins("value", 2).page()


@pytest.mark.parametrize(("key", "base", "other"), [("env.noise", 0, 0.1), ("optimizer.bonus", 2, 0.1)])
@pytest.mark.parametrize("is_shown", [True, False])
def test_a_baseline_may_be_a_setting_also_one_that_runs_do_not_store(found, key, base, other, is_shown):
    worlds = results("worlds")
    gains = (
        (worlds if is_shown else worlds.where({key: other})).summary("surplus", f"{key}={base}").dropna(subset="diff")
    )
    ours, theirs = (worlds.where({key: value}).summary("surplus")["mean"].to_numpy() for value in (other, base))
    assert gains["diff"].to_numpy() == pytest.approx(ours - theirs)


def test_a_baseline_may_be_a_seller_and_then_no_policy_is_the_best(found):
    means = found.tuned().table(columns="optimizer")
    gains = found.tuned().wide(baseline="optimizer=ucb")
    assert gains.frame()["surplus"].tolist() == pytest.approx((means["oracle"] - means["ucb"]).tolist())
    assert not gains.best


def test_a_table_marks_the_gains_that_pass_holms_correction_over_its_own_cells(found):
    long = found.bins("value", 4).summary("surplus", "greedy").dropna(subset="p").sort_values("p")
    by_hand = np.maximum.accumulate(long["p"] * np.arange(len(long), 0, -1)).clip(upper=1)
    assert long["p_holm"].tolist() == pytest.approx(by_hand.tolist())
    wide = found.bins("value", 4).wide(columns="optimizer", baseline="greedy")
    passed = (long["p_holm"] <= 0.05).sum()
    assert 0 < passed < len(long) and sum(cell.text.endswith("*") for line in wide.lines() for cell in line) == passed
    assert f"over {len(long)} comparisons" in wide.caption()


def test_a_table_says_all_that_its_numbers_rest_on(found, report):
    worlds = ("--experiment=worlds", "--where=env.noise=0", "--where=optimizer.bonus=0.1", "--metric=surplus")
    caption = report(*worlds, "--baseline=optimizer.bonus=2", "--caption=Bonus")
    assert "with optimizer.bonus=0.1 over optimizer.bonus=2" in caption and "bonus" not in caption.split("fixed")[1]
    assert "Only units with value > 0.6." in report("--where=value>0.6")
    only = found.where("optimizer=ucb")
    alpha = best(only.where("policy=unop").runs).params["alpha"]
    assert f"The baseline has alpha={alpha}." in only.tuned().wide(baseline="unop").caption()
    assert re.search("has alpha=.* for oracle; alpha=.* for ucb", found.tuned().wide(baseline="band").caption())
    assert only.define(x="2 * surplus").table()["x"].tolist() == pytest.approx(2 * only.table()["surplus"].to_numpy())
    unsold = max((run.units["V_O"] == 0).mean() for run in only.runs)
    assert f"up to {np.ceil(100 * unsold):.0f}%" in only.define(x="surplus / V_O").wide(metric="x").caption()


def test_with_a_discount_tables_and_tuning_go_by_the_discounted_surplus(found):
    runs = log_runs(f"{SMALL} experiment=impatient optimizer=monotone env.discount=0.5 alpha=0.05,0.3")
    assert best(runs) is not (winner := best(runs, "discounted_surplus"))
    assert results("impatient").tuned().table().to_dict("list") == {
        "discounted_surplus": [pytest.approx(winner.units["discounted_surplus"][~CHOOSES].mean())]
    }
    assert "User's surplus" in results("impatient").chart("round").caption()
    assert {match.metric("user") for match in matches_of(results("impatient"))} == {"discounted_surplus"}
    log_runs("experiment=impatient env=pricing_static")
    assert results("impatient").table(columns="env").columns.tolist() == ["pricing", "pricing_static"]


def test_one_tiny_cell_brings_no_exponent_and_no_logarithmic_axis(found):
    values = results("worlds", where="optimizer.bonus=2").define(tiny="surplus / 1e7", one="1e-7 + worst_case_loss")
    assert "e-0" in values.wide(metric="tiny").render("text")
    assert "e-0" not in values.wide(metric="one").render("text")
    assert {axes.get_yscale() for axes in values.plot("env.noise", "one").axes} == {"linear"}


def test_a_caption_gives_a_whole_table_in_which_text_stays_text(report, tmp_path):
    report("--tune=policy", "--columns=optimizer", r"--caption=50% of $x_1 \input{a}", f"--out={tmp_path}/my main.tex")
    text = (tmp_path / "my main.tex").read_text()
    assert text.startswith(r"\begin{table}") and r"\label{tab:my-main}" in text and "env.horizon=60, " in text
    assert r"\caption{50\% of \$x\_1 \textbackslash{}input\{a\}. Mean surplus" in text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--tune=env", "only a policy or an optimizer"),
        ("--tune=policy --tune=optimizer", "cannot both"),
        ("--tune=policy --columns=alpha", "chooses alpha"),
        ("--tune=policy --baseline=alpha=0.3", "for the baseline too"),
        ("--define=x=__import__('os')", "only names, numbers"),
        ("--define=x=surplus.real", "only names, numbers"),
        ("--define=x=surplus^2", "only names, numbers"),
        ("--define=x=" + "1+" * 300, "500 characters"),
        ("--define=x=surplas", "no unit has a number called 'surplas'"),
        ("--define=value=1", "taken"),
        ("--where=surplus>0", "is an outcome"),
        ("--where=alpha>0.1", "is a setting"),
        ("--where=value>2", "no unit has value > 2"),
        ("--where=0.3<value<0.6", "one number"),
        ("--bins=value=1000", "1 to 100"),
        ("--bins=price=2", "instance: value"),
        ("--rows=value", "--bins value"),
        ("--where=value>0.6 --plot=round --out=x.png", "no curves"),
        ("--baseline=seed=1", "other units"),
        ("--baseline=optimizer=exp3", "optimizer here are: oracle, ucb"),
        ("--experiment=values --baseline=env.value_max=0.8", "changes the units' value"),
    ],
)
def test_what_has_no_right_answer_is_refused(found, arguments, message):
    with pytest.raises(UnopError, match=message):
        main(arguments.split())
