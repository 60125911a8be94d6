"""Data frames, wide tables, plots and pages of a user's own sweep, on runs in a real store."""

import csv
import io
import json
import re
import shlex
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from browser import browser, needs_browser
from matplotlib.colors import to_hex
from reports import cut_off, log_runs
from scipy import stats

from unop.cli.report import main
from unop.errors import UnopError
from unop.paper.write import write_report
from unop.report import plots
from unop.report.render import markup
from unop.report.render.colours import look
from unop.report.results import Results, results
from unop.report.stats.intervals import estimate

ALPHAS, NOISES = [0.05, 0.15, 0.3], [0.0, 0.02]
ODD = "_a$b^{<script>&%é漢"
AGENT = """
from unop.policies import Agent

class First(Agent):
    def act(self, step, utilities):
        return int(utilities.argmax())
"""


@pytest.fixture(scope="module")
def home(tmp_path_factory, empty_store):
    """A store with an experiment for each kind of sweep."""
    folder = tmp_path_factory.mktemp("results")
    shutil.copytree(empty_store, folder / "mlruns")
    (folder / "v.csv").write_text(f"plain,{ODD}\n" + "".join(f"{i},{2 * i}\n" for i in range(1, 13)), "utf-8")
    (folder / "own" / "policy").mkdir(parents=True)
    (folder / "own" / "first_agent.py").write_text(AGENT)
    (folder / "own" / "policy" / "first.yaml").write_text("_target_: first_agent.First\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        log_runs("env.horizon=60 env.units=24 policy=greedy,unop alpha=0.05,0.15,0.3 env.noise=0,0.02")
        log_runs("experiment=seeds env.horizon=60 env.units=24 policy=greedy,unop seed=1,2")
        log_runs("experiment=log env=pricing_static env.prices=5,50,500")
        log_runs("experiment=agent env.horizon=20 env.units=24 policy=greedy,first", config_dir="own")
        log_runs(f"experiment=odd env=pricing_static env.values=v.csv policy=greedy,unop env.column=plain,'{ODD}'")
        log_runs("experiment=envs env=tax,pricing_static policy=greedy,unop env.units=20")
        yield folder


@pytest.fixture(scope="module")
def found(home):
    return results()


def surplus(found, policy, noise, alpha=None):
    wanted = {"policy": policy, "env.noise": noise, "alpha": alpha}
    (run,) = [run for run in found.runs if wanted.items() <= run.params.items()]
    return run.units["surplus"]


def lines(axes):
    return {line.get_label(): line for line in axes.lines if not line.get_label().startswith("_")}


def test_the_summary_is_the_json_with_typed_settings(found, capsys):
    main(["--format", "json", "--baseline", "greedy"])
    printed, frame = pd.DataFrame(json.loads(capsys.readouterr().out)), found.summary(baseline="greedy")
    pd.testing.assert_frame_equal(frame[printed.columns], printed)
    assert set(frame.columns) - set(printed.columns) == {"env.noise"}
    assert frame["env.noise"].dtype == frame["alpha"].dtype == float


def test_units_and_curves_have_a_row_for_each_unit_and_round(found, home):
    units, curves = found.units(), found.curves()
    assert (len(units), len(curves)) == (8 * 24, 8 * 60)
    chosen = units[(units["alpha"] == 0.3) & (units["env.noise"] == 0.02)]
    assert chosen["surplus"].tolist() == surplus(found, "unop", 0.02, 0.3).tolist()
    late = curves[curves["round"] > 20].groupby("run_id")["surplus"].mean()
    assert late.to_dict() == pytest.approx(units.groupby("run_id")["surplus"].mean().to_dict())
    assert set(results("envs").curves()["env"]) == {"tax"}


def test_a_table_has_a_row_for_each_policy_and_alpha(found):
    table = found.table(rows="policy", columns="env.noise")
    assert (table.index.names, table.columns.tolist()) == (["policy", "alpha"], NOISES)
    expected = [[surplus(found, "unop" if a else "greedy", n, a).mean() for n in NOISES] for a in (None, *ALPHAS)]
    assert table.to_numpy() == pytest.approx(np.array(expected))
    gains = found.table(columns="env.noise", baseline="greedy")
    assert gains.to_numpy() == pytest.approx(np.array(expected[1:]) - expected[0])


def test_another_setting_gets_rows_and_greedy_fills_every_alpha(found):
    table = found.table(columns="alpha")
    assert table.index.names == ["env.noise", "policy"]
    assert table.loc[0.02, "greedy"].tolist() == pytest.approx([surplus(found, "greedy", 0.02).mean()] * 3)


def test_a_setting_that_goes_with_the_columns_is_named_in_them(home, caplog):
    results("envs").table(columns="env")
    assert "The columns also differ in optimizer" in caplog.text
    assert results("envs").wide(columns="env").header[2:] == [
        "env=pricing_static (optimizer=oracle)",
        "env=tax (optimizer=frequency)",
    ]


def test_a_default_that_is_not_stored_is_shown_sorted_and_found(home):
    log_runs("experiment=bonus env.horizon=5 optimizer.bonus=8,2,0.5")
    swept = results("bonus")
    assert [group.params["optimizer.bonus"] for group in swept.groups] == [0.5, 2, 8]
    for wanted, count in (("2", 1), ("2.0,0.5", 2), ("null", 1), ("8", 1)):
        assert len(swept.where(f"optimizer.bonus={wanted}").runs) == count
    with pytest.raises(UnopError, match=r"0\.5, 2, 8"):
        swept.where("optimizer.bonus=3")


def test_that_default_is_found_for_a_subclass_too(home):
    (home / "own" / "sub_ucb.py").write_text("from unop.optimizers import Ucb\n\nclass Sub(Ucb): ...\n")
    log_runs("experiment=sub env.horizon=5 optimizer._target_=sub_ucb.Sub optimizer.bonus=8,2,0.5", config_dir="own")
    assert len(results("sub", where="optimizer.bonus=0.5,2").runs) == 2


def test_seeds_can_be_an_axis_and_still_pair(home):
    seeds = results("seeds")
    means = seeds.units().groupby(["policy", "seed"])["surplus"].mean()
    assert seeds.table(columns="seed", baseline="greedy").iloc[0].tolist() == pytest.approx(means.unop - means.greedy)


def test_a_baseline_is_found_though_where_leaves_it_out(found):
    row = results(where={"alpha": np.float64(0.15), "env.noise": [0]}).summary("surplus", "greedy").squeeze()
    assert row["diff"] == pytest.approx((surplus(found, "unop", 0, 0.15) - surplus(found, "greedy", 0)).mean())


@pytest.mark.parametrize(("metric", "pick"), [("surplus", np.argmax), ("regret", np.argmin), ("V_O", None)])
def test_the_best_of_each_column_is_bold_where_there_is_a_better_direction(found, metric, pick):
    wide = found.wide(columns="env.noise", metric=metric)
    rows = wide.render("markdown").splitlines()[2:6]
    bold = np.array([["**" in cell for cell in row.split("|")[3:-1]] for row in rows])
    assert [np.flatnonzero(column).tolist() for column in bold.T] == [
        [pick(column)] if pick else [] for column in wide.frame().to_numpy().T
    ]


def test_every_format_of_a_wide_table_has_the_means_and_intervals(found):
    wide, (_, mean, low, high) = found.wide(columns="env.noise"), estimate(surplus(found, "unop", 0, 0.05))
    for form in ("text", "markdown", "latex"):
        assert f"{mean:.3f}" in wide.render(form) and f"{low:.3f}, {high:.3f}" in wide.render(form)
    line = list(csv.DictReader(io.StringIO(wide.render("csv"))))[1]
    assert [float(line[f"env.noise=0{end}"]) for end in ("", " low", " high")] == [mean, low, high]
    cell = json.loads(wide.render("json"))[1]["cells"][0]
    assert (cell["env.noise"], cell["mean"], cell["low"], cell["high"]) == (0, mean, low, high)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_wide_tables_compile_whatever_their_text(found, home):
    tables = [found.wide(columns="alpha", baseline="greedy"), found.wide(metric=None)]
    tables += [results("odd").wide(*axes) for axes in (("policy", "env.column"), ("env.column", "policy"))]
    body = "\n\n".join(
        [*(table.render("latex") for table in tables), markup.latex_text("".join(map(chr, range(1200))))]
    )
    document = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{body}\end{{document}}"
    (home / "t.tex").write_text(document, "utf-8")
    done = subprocess.run(["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "t.tex"], capture_output=True)
    assert done.returncode == 0, done.stdout[-600:]


def test_a_plot_has_a_panel_for_each_other_setting_and_a_level_line(found):
    figure = found.plot("alpha")
    assert [axes.get_title() for axes in figure.axes] == ["Noise = 0", "Noise = 0.02"]
    drawn, axes = lines(figure.axes[1]), figure.axes[1]
    assert drawn["unop"].get_xydata() == pytest.approx(
        np.array([[a, surplus(found, "unop", 0.02, a).mean()] for a in ALPHAS])
    )
    assert drawn["greedy"].get_ydata() == pytest.approx([surplus(found, "greedy", 0.02).mean()] * 2)
    band = axes.collections[0].get_paths()[0].vertices[:, 1]
    assert (band.min(), band.max()) == pytest.approx(estimate(surplus(found, "greedy", 0.02))[2:])
    assert axes.get_xscale() == "linear" and results("log").plot("env.prices").axes[0].get_xscale() == "log"


@pytest.mark.parametrize("x", ["alpha", "env.noise", "policy", "round"])
def test_a_policy_has_its_colour_in_every_plot(found, x):
    drawn = [(label.split()[0], line) for axes in found.plot(x).axes for label, line in lines(axes).items()]
    assert {(name, to_hex(line.get_color()).upper()) for name, line in drawn} == {
        (name, look(name)[0]) for name in ("greedy", "unop")
    }


@pytest.mark.parametrize(("units", "within"), [(12, 1e-6), (40, 1e-6)])
def test_a_band_by_round_is_the_interval_over_units(home, units, within):
    """A run that is cut short at round 20, and burns the other 19, gives each unit's surplus in that round."""
    (home / "sorted.csv").write_text("value\n" + "".join(f"{(i + 1) / units}\n" for i in range(units)))
    setting = "env.values=sorted.csv optimizer=thompson policy=greedy,unop"
    found = Results(log_runs(f"experiment=band{units} {setting} env.horizon=30"))
    greedy, mixed = log_runs(f"experiment=band{units} {setting} env.horizon=20 env.burn_in=19")
    for baseline, sample in ((None, mixed.units.surplus), ("greedy", mixed.units.surplus - greedy.units.surplus)):
        corners = found.plot("round", baseline=baseline).axes[0].collections[-1].get_paths()[0].vertices
        band = corners[corners[:, 0] == 20, 1]
        low, high = stats.ttest_1samp(sample, 0).confidence_interval()
        assert (band.min() + band.max()) / 2 == pytest.approx(sample.mean())
        assert np.ptp(band) == pytest.approx(high - low, rel=within)


@pytest.mark.parametrize("traced", [True, False])
def test_a_gain_by_round_pools_seeds(home, traced):
    seeds = results("seeds")
    for run in () if traced else seeds.runs:
        del run.tags["unop.traces"]  # as in the first release
    axes = seeds.plot("round", baseline="greedy").axes[0]
    means = seeds.curves().groupby(["policy", "round"])["surplus"].mean()
    gain = lines(axes)["unop alpha=0.15"].get_ydata()
    assert gain == pytest.approx((means.unop - means.greedy).rolling(2, min_periods=1, center=True).mean())
    assert np.ptp(axes.collections[0].get_paths()[0].vertices[:, 1]) > np.ptp(gain)


def test_a_heat_map_shows_the_table(found):
    axes = found.heatmap("policy", "env.noise").axes[0]
    assert axes.images[0].get_array().tolist() == found.table("policy", "env.noise").to_numpy().tolist()


@pytest.mark.parametrize(("ending", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")])
def test_a_plot_of_odd_names_is_written_as_its_ending_says(home, ending, start, caplog):
    assert main(["--experiment", "odd", "--plot", "env.column", "--out", f"new/odd.{ending}"]) == 0
    assert (home / "new" / f"odd.{ending}").read_bytes().startswith(start)
    assert "lacks some letters" in caplog.text


@pytest.mark.parametrize(
    ("values", "scale"),
    [([1, 2, 3, 10], "log"), (range(1, 11), "linear"), ([0, 0.001, 0.01, 0.1], "symlog"), ([-1, 1, 100], "linear")],
)
def test_the_axis_is_logarithmic_where_that_spreads_the_values(values, scale):
    with plots.figure(4, 3) as figure:
        plots.scale(axes := figure.subplots(), list(values), 4)
    assert axes.get_xscale() == scale


def test_an_agent_lacks_some_metrics_and_that_is_said(home, caplog, monkeypatch):
    monkeypatch.setenv("MLFLOW_EXPERIMENT_NAME", "agent")
    agent = results()
    assert agent.table(metric="surplus,kl").isna().to_numpy().tolist() == [[False, True], [False, False]]
    assert "No kl for first" in caplog.text
    assert agent.summary("surplus,kl", "greedy")["diff"].notna().tolist() == [True, False, False]
    assert list(lines(agent.plot("round", "kl").axes[0])) == ["greedy"]
    assert "No bayes_accuracy, kl, regret for first" in agent.page()


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda found: found.table(columns="noise"), "Did you mean env.noise"),
        (lambda found: found.table("alpha", "alpha"), "both the rows and the columns"),
        (lambda found: found.plot("alpha", "surpls"), "no run has the metric"),
        (lambda found: found.plot("env.nothing"), "Those that vary: env.noise, policy, alpha"),
        (lambda found: found.where("policy=unop").plot(baseline="unop"), "no other run"),
        (lambda found: found.where({"env.noise": 0.5}), "it is 0, 0.02"),
        (lambda _: results("log").plot("round"), "round by round"),
        (lambda _: results(study="none"), "of the study 'none'"),
        (lambda _: Results([]).summary(), "no finished run"),
    ],
)
def test_refusals_are_exceptions_that_name_the_cause(found, ask, message):
    with pytest.raises(UnopError, match=message):
        ask(found)


@pytest.mark.parametrize(
    "line", ["--plot alpha", "--plot alpha --out a.jpg", "--out a.png", "--out a.xlsx", "--paper --rows policy"]
)
def test_options_that_do_not_go_together_are_refused(line):
    with pytest.raises(SystemExit):
        main(line.split())


def test_a_notebook_shows_results_as_a_table_and_a_plot_as_a_picture(found):
    assert f"{surplus(found, 'greedy', 0).mean():.3f}" in found._repr_html_() and "<table" in found._repr_html_()
    assert found.plot()._repr_png_().startswith(b"\x89PNG")


@pytest.fixture(scope="module")
def page(home):
    assert main(["--out", "page.html"]) == 0
    return home / "page.html"


def test_the_page_is_self_contained_and_names_its_commands(page, found):
    text = page.read_text("utf-8")
    own_parts = [f"#{anchor}" for anchor in re.findall(r' id="([^"]*)', text)]
    assert all(link.startswith("data:") or link in own_parts for link in re.findall(r'(?:src|href)="([^"]*)', text))
    assert all(
        part in text
        for part in ("By \N{GREEK SMALL LETTER ALPHA}", "By noise", "gain in surplus over greedy", "Round by round")
    )
    own, runs = re.findall(r"<pre><code>(.*?)</code>", text, re.DOTALL)
    assert own == "unop report --out page.html"
    again = [run for line in runs.splitlines() for run in log_runs(shlex.join(shlex.split(line)[3:]), store=False)]
    assert len(runs.splitlines()) == 2 and {job.identity for job in again} == {run.identity for run in found.runs}


def test_the_page_keeps_a_users_text_as_text(home):
    text = results("odd").page()
    assert "<script" not in text and "&lt;script&gt;" in text


@needs_browser
def test_no_table_of_either_page_is_cut_off_on_a_phone(page, home):
    with browser(390, 800) as driver:
        for file in (page, write_report([], home / "paper")):
            tables, cut = cut_off(driver, file)
            assert tables >= 5 and not cut
