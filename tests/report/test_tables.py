"""Nested headings, labels and orders in every format of a table, and LaTeX that fits a page."""

import io
import json
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reports import log_runs

from unop.cli.report import main
from unop.errors import UnopError
from unop.paths import CONF
from unop.report.render import latex, markup
from unop.report.render.markup import Cell
from unop.report.results import results
from unop.report.stats import nested, readable
from unop.report.stats.naming import Naming
from unop.report.stats.tiers import Tier, spans
from unop.tracking import view

needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
THREE = "optimizer,env.prices,env.horizon"
GAMES = ["{user:[[1,0],[0,1]],optimizer:[[0,1],[1,0]]}", "{user:[[2,0],[0,1]],optimizer:[[0,1],[1,0]]}"]


@pytest.fixture(scope="module")
def home(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("tables")
    shutil.copytree(empty_store, folder / "mlruns")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        log_runs("policy=greedy,unop optimizer=ucb,thompson env.prices=5,11 env.horizon=10,40 env.units=12")
        log_runs(f"experiment=games env=bimatrix env.horizon=10 env.game={','.join(GAMES)}")
        yield folder


@pytest.fixture(scope="module")
def found(home):
    return results()


@pytest.fixture
def report(home, capsys):
    def run(*arguments):
        assert main(arguments) == 0
        return capsys.readouterr().out

    return run


def mean(found, policy, optimizer, prices, horizon):
    wanted = {"policy": policy, "optimizer": optimizer, "env.prices": prices, "env.horizon": horizon}
    (run,) = found.where(wanted).runs
    return run.units["surplus"].mean()


@settings(max_examples=60, derandomize=True, database=None)
@given(st.lists(st.tuples(*[st.sampled_from("ab")] * 3), min_size=1, max_size=9))
def test_spans_give_each_column_its_own_values_and_lie_within_those_above(columns):
    found = spans([Tier("key", texts) for texts in zip(*columns, strict=True)])
    spread = [[span.text for span in tier for _ in range(span.size)] for tier in found]
    assert list(zip(*spread, strict=True)) == columns
    for depth, tier in enumerate(found[:-1], 1):
        changes = [at for at, column in enumerate(columns) if not at or column[:depth] != columns[at - 1][:depth]]
        assert [span.start for span in tier] == changes


def test_nested_headings_stand_above_their_own_numbers_in_text(found):
    lines = found.wide(columns=THREE).render("text").splitlines()
    assert [line.split()[0] for line in lines[:4]] == ["optimizer", "env.prices", "env.horizon", "policy"]
    ends = [match.end() for match in re.finditer(r"\]†?", lines[6])]
    heads = [
        [next(m[1] for m in re.finditer(r"-+ (\w+) -+", line) if m.end() >= end) for end in ends] for line in lines[:2]
    ]
    heads.append([lines[2][:end].split()[-1] for end in ends])
    shown = re.findall(r"([\d.]+) \[", lines[6])
    assert len(set(zip(*heads, strict=True))) == 8
    for text, (optimizer, prices, horizon) in zip(shown, zip(*heads, strict=True), strict=True):
        assert float(text) == pytest.approx(mean(found, "unop", optimizer, prices, horizon), abs=6e-4)


def test_nested_headings_in_markdown_latex_and_html(found, report):
    wide = found.wide(columns=THREE)
    rows = [[cell.strip() for cell in line.split("|")[2:-1]] for line in wide.render("markdown").splitlines()[:4]]
    assert rows[0] == ["optimizer", "thompson", "", "", "", "ucb", "", "", ""]
    assert rows[2:] == [["*env.prices*", *["*5*", "", "*11*", ""] * 2], ["*env.horizon*", *["*10*", "*40*"] * 4]]
    parts = re.findall(r"\{r\}\{optimizer\} & \\multicolumn\{4\}\{c\}\{(\w+)\} \\\\", wide.render("latex"))
    assert parts == ["thompson", "ucb"]
    heads = re.findall(r'colspan="(\d)">([^<]*)', report("--columns", THREE, "--format", "html"))
    assert heads[:5] == [("2", "optimizer"), ("4", "thompson"), ("4", "ucb"), ("2", "env.prices"), ("2", "5")]


def test_latex_names_a_group_of_rows_once(found):
    lines = found.wide(columns="optimizer").render("latex").splitlines()
    labels = [line.split("&")[:3] for line in lines if re.search("greedy|unop", line)]
    assert [[cell.strip() for cell in row] for row in labels[:3]] == [
        ["10", "5", "greedy"],
        ["", "", "unop"],
        ["", "11", "greedy"],
    ]


def widths(folder, tables, packages="booktabs,graphicx"):
    """As shares of a column of a two-column page."""
    boxes = "".join(f"\\setbox2\\hbox{{%\n{table}}}\\typeout{{WIDTH \\the\\wd2}}\n" for table in tables)
    text = rf"\documentclass[twocolumn]{{article}}\usepackage{{{packages}}}\begin{{document}}{boxes}\end{{document}}"
    (folder / "fit.tex").write_text(text, "utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "fit.tex"], capture_output=True, cwd=folder
    )
    assert done.returncode == 0, done.stdout[-600:]
    return [float(width) / 229.5 for width in re.findall(rb"WIDTH ([\d.]+)pt", done.stdout)]


@needs_latex
def test_tables_of_a_sweep_fit_a_column_and_compile_without_graphicx(found, home):
    six = "surplus,bayes_accuracy,kl,regret,V_O,worst_case_loss"
    tables = [found.wide(columns=THREE), found.wide(columns=THREE, baseline="greedy"), found.wide(metric=six)]
    written = [table.render("latex") for table in tables]
    assert max(widths(home, written)) < 1.001 < max(widths(home, written, "booktabs"))


@needs_latex
def test_random_tables_fit_and_keep_every_number(tmp_path):
    rng, tables = np.random.default_rng(0), []
    words = ["unop", "0.15", "ir_epsilon_greedy", "Worst-case loss", "My own WIDE policy", "100", "mmmm", "β = 1"]
    for _ in range(80):
        labels, count = rng.integers(1, 4), rng.integers(1, 13)
        tiers = [Tier(rng.choice(words), list(rng.choice(words, count))) for _ in range(rng.integers(1, 4))]
        numbers = [f"{value:.4f}" for value in rng.normal(size=count) * 10 ** rng.integers(3)]
        row = [*rng.choice(words, labels), *(Cell(text, f"[{text}, {text}]†", rng.random() < 0.5) for text in numbers)]
        tables.append(latex.tabular([*rng.choice(words, labels), *[""] * count], [row], labels, tiers))
        assert re.findall(r"\d+\.\d{4}", tables[-1]).count(numbers[-1].lstrip("-")) >= 3
    assert max(widths(tmp_path, tables)) < 1.001


def test_six_columns_stay_side_by_side_and_more_come_in_parts():
    def table(count):
        row = ["threshold", "0.15", *[Cell("-0.123", "[-0.234, -0.012]", True)] * count]
        return latex.tabular(["policy", "alpha", *"x" * count], [row], 2, [Tier("env.noise", ["0.02"] * count)])

    assert "{llrrrrrr}" in table(6)
    assert table(12).count("threshold") == 2


@pytest.mark.parametrize("form", ["text", "markdown", "latex", "html"])
@pytest.mark.parametrize("shape", [[], ["--columns", "optimizer,env.prices"]])
def test_labels_rename_keys_values_and_metrics_and_stay_text(report, form, shape):
    odd = "<b>$x_1$&5%,a=b"
    labels = ["unop=Ours", "env.prices=Grid", "env.prices=11=fine", f"surplus={odd}"]
    text = report(
        *shape,
        "--where=optimizer=ucb",
        "--where=env.horizon=10",
        "--metric=surplus",
        "--format",
        form,
        *(f"--label={label}" for label in labels),
    )
    body = text.split("</pre>")[-1]
    escaped = {"text": odd, "markdown": markup.markdown_text(odd), "latex": markup.latex_text(odd)}
    assert escaped.get(form, "&lt;b&gt;$x_1$&amp;5%,a=b") in body
    assert all(word in body for word in ("Ours", "Grid", "fine"))
    assert not re.search(r"(^|[>|&] ?| {2})(unop|env\.prices)\b", body, re.M)


def test_labels_and_an_order_move_no_number_from_its_setting(found):
    order = {"policy": ["unop"], "env.prices": [11, 5], "optimizer": "ucb"}
    frame = found.table(columns=THREE, labels={"unop": "Ours", "env.prices": "Grid", 40: "long"}, order=order)
    assert frame.columns.names == ["optimizer", "Grid", "env.horizon"]
    assert (frame.index[0][0], frame.columns[1]) == ("Ours", ("ucb", 11, "long"))
    assert frame.iloc[0, 1] == pytest.approx(mean(found, "unop", "ucb", 11, 40))
    assert found.table(columns=THREE).index[0][0] == "greedy"


def test_an_order_keeps_the_groups_of_the_long_table(report):
    lines = report("--metric", "surplus,kl", "--order", "policy=unop", "--order", "metric=kl").splitlines()[2:]
    seen = [tuple(line.split()[at] for at in (0, 2, 3)) for line in lines]
    pairs = [(optimizer, policy) for optimizer in ("thompson", "ucb") for policy in ("unop", "greedy") * 4]
    assert seen == [(metric, *pair) for metric in ("kl", "surplus") for pair in pairs]


@pytest.mark.parametrize("form", ["csv", "json"])
@pytest.mark.parametrize("shape", [[], ["--columns", THREE]])
def test_labels_leave_csv_and_json_as_they_are_and_say_so(report, caplog, form, shape):
    plain = report(*shape, "--format", form)
    assert report(*shape, "--format", form, "--label", "unop=Ours", "--label", "optimizer=Seller") == plain
    assert f"--label does not apply to {form}" in caplog.text


def test_an_order_sorts_the_rows_of_csv(report):
    plain, turned = (
        pd.read_csv(io.StringIO(report("--columns", THREE, "--format", "csv", *more)))
        for more in ([], ["--order", "policy=unop"])
    )
    pd.testing.assert_frame_equal(turned, plain[::-1].reset_index(drop=True))


def test_a_label_may_name_what_where_leaves_out(found, report):
    assert "Ours" in report("--where", "optimizer=ucb", "--label", "thompson=T", "--label", "unop=Ours")
    assert found.labelled("unop=Ours").where("optimizer=ucb").table().index.get_level_values("policy")[1] == "Ours"


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"labels": "unop"}, "should be NAME=TEXT"),
        ({"labels": "unopp=U"}, "Did you mean unop"),
        ({"labels": "prices=P"}, "Did you mean env.prices"),
        ({"labels": "policy=unpo=Ours"}, "no run has that policy. Stored: greedy, unop"),
        ({"labels": "unop= "}, "needs a text"),
        ({"labels": "unop=greedy"}, "two values of policy would be called 'greedy'"),
        ({"labels": {5: "few", 11: "few"}}, "two values of env.prices"),
        ({"order": "policy"}, "should be KEY=A,B"),
        ({"order": "polcy=unop"}, "Did you mean policy"),
        ({"order": "policy=unop,hedge"}, "no run has hedge. Stored: greedy, unop"),
    ],
)
def test_what_names_nothing_is_refused(found, choice, message):
    with pytest.raises(UnopError, match=message):
        found.table(**choice)


def test_a_studys_own_report_refuses_labels(found):
    study = found.where(None)
    study.study = "tournament"
    with pytest.raises(UnopError, match="its own labels"):
        study.page(labels="unop=Ours")


def test_a_nested_setting_is_shown_in_words_and_kept_as_json(report):
    games = ("--experiment", "games")
    for shape in ([], ["--columns", "env.game"], ["--rows", "env.game"]):
        text = report(*games, *shape)
        assert "user: (2 0; 0 1)" in text and "optimizer: " not in text and "{" not in text
    first, _ = json.loads(report(*games, "--rows", "env.game", "--format", "json"))
    assert json.loads(first["env.game"])["user"] == [[1, 0], [0, 1]]
    text = report(
        *games, "--rows", "env.game", "--label", f"{GAMES[0]}=Even", "--order", f"env.game={GAMES[1]},{GAMES[0]}"
    )
    assert text.index("2 0; 0 1") < text.index("Even")


VALUES = st.recursive(
    st.sampled_from([0, 1.5, "a", None]),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("xy"), inner),
    max_leaves=4,
)


@settings(max_examples=100, derandomize=True, database=None)
@given(st.lists(VALUES, max_size=5))
def test_nested_values_that_differ_read_differently(values):
    among = {nested.hashable(value) for value in values if isinstance(value, list | dict)}
    texts = {nested.words(value, among) for value in among}
    assert len(texts) == len(among) and not set("".join(texts)) & set('{}[]"')


def test_the_words_are_for_shipped_options_and_yield_to_a_users_own_name():
    for group in ("env", "policy", "optimizer"):
        assert {path.stem for path in (CONF / group).glob("*.yaml")} >= set(readable.VALUES[group])
    assert Naming({"policy": {"unop"}}).in_words().value("policy", "unop") == "UNOP"
    assert Naming({"policy": {"unop", "UNOP"}}).in_words().value("policy", "unop") == "unop"


def test_the_ui_shows_a_swept_seed_before_the_results(found):
    columns = view.state([*found.runs, *log_runs("experiment=ui env.units=12 env.horizon=10 seed=2")])[
        "selectedColumns"
    ]
    assert columns.index("params.`seed`") < columns.index("metrics.`surplus`")


def test_a_setting_that_a_run_ignores_is_never_read_as_the_one_before(found):
    rows = found.wide("alpha,policy", "optimizer", order="alpha=0.15,null").render("latex")
    assert f"{markup.NO_VALUE} & greedy" in rows and rows.index("unop") < rows.index("greedy")
    head = found.wide("optimizer", "alpha,policy", order="alpha=0.15,null").render("markdown")
    assert f"| alpha | 0.15 | {markup.NO_VALUE} |" in head
    assert found.table(labels="alpha=null=none").index.get_level_values("alpha")[0] == "none"


def test_orders_add_up_and_values_may_come_from_a_data_frame(found):
    table = found.table(columns="env.prices", labels={np.int64(5): "few"}, order=["policy=unop", "policy=greedy"])
    assert (table.columns.tolist(), table.index.get_level_values("policy")[0]) == (["few", 11], "unop")
    assert nested.hashable([1e-5, 1]).is_written("[1e-5,1]") and not nested.hashable([1]).is_written("2024-13-01")


def test_dashes_stay_dashes():
    assert "x-{}-{}-y" in latex.tabular(["key", "mean"], [["x---y" * 30, "1"]], 1)


def test_a_rivals_own_settings_get_rows_only_where_they_vary(home):
    small = "experiment=rivals env=competition env.units=2 env.horizon=5 env.prices=3"
    log_runs(f"{small} policy=greedy env.rival=exp3,q_learning")
    assert results("rivals").varying == ["env.rival"]
    assert results("rivals").rows("surplus")[0]["settings"] == {"env.rival": "exp3"}
    log_runs(f"{small} policy=greedy,unop env.rival=exp3 env.rival.gamma=0.5")
    assert results("rivals").varying == ["env.rival", "env.rival.gamma", "policy"]


def test_a_list_is_found_as_it_was_typed_and_a_value_that_no_run_has_is_named(home, caplog):
    log_runs("experiment=lists env=tax env.horizon=5 env.units=2 env.utilities=[1,0.5],[1,0.9],[2,1] policy=greedy")
    lists = results("lists")
    for where in (
        "env.utilities=[1,0.5],[2,1]",
        "env.utilities=[1.0, 0.5],[2,1]",
        {"env.utilities": [[1, 0.5], [2, 1]]},
    ):
        assert len(lists.where(where)) == 2
    assert (len(lists.where({"env.utilities": np.array([1, 0.5])})), len(lists.where(["policy=greedy, greedy,"]))) == (
        1,
        3,
    )
    caplog.clear()
    assert len(lists.where(["env.utilities=[1,0.5], [2,1]"])) == 2 and "No run has" not in caplog.text
    assert len(lists.where("policy=greedy,gredy,null")) == 3 and "No run has policy gredy." in caplog.text


def test_a_heat_map_names_an_alpha_that_is_on_neither_axis(found):
    assert "= 0.15" in found.heatmap(THREE, "policy").axes[0].get_title().replace("\n", " ")
