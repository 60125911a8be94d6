"""The audit on full runs: it passes the real policies, and fails wrong ones."""

import shutil

import pytest
from commands import unop
from paper_outputs import Page, audited, compiled, rows

from unop.paper.audit.causes import UNEXPLAINED

WRONG = """
from dataclasses import dataclass

from unop.policies import Greedy, Unop


@dataclass
class NeverMixes(Unop):
    remark: str = ""

    def probabilities(self, utilities, reservation, forecast):
        return Greedy()(utilities)
"""
EXPERIMENT, REMARK = "=a<b>&c_d%", "x<i>&y_z%"


def reported(folder):
    unop(folder, "report", "--paper", "--out", "out", "--experiment", EXPERIMENT)
    return folder / "out"


def launch(folder, *arguments):
    unop(folder, "launch", *arguments, f"experiment='{EXPERIMENT}'", "hydra/launcher=basic")


@pytest.fixture(scope="module")
def right(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("audit")
    shutil.copytree(empty_store, folder / "mlruns")
    launch(folder, "static_oracle", "price_grid", "tax")
    launch(folder, "tax", "--quick")
    return shutil.copytree(reported(folder), folder / "right")


@pytest.fixture(scope="module")
def wrong(right):
    """The same store and output folder, after launches that replace some of the runs."""
    folder = right.parent
    (folder / "plugins").mkdir()
    (folder / "plugins" / "wrong.py").write_text(WRONG)
    launch(folder, "price_grid", "policy.floor=false")
    plug_in = ["policy._target_=wrong.NeverMixes", f"+policy.remark='{REMARK}'", "--config-dir", "plugins"]
    launch(folder, "tax", "policy=greedy,unop", *plug_in)
    return reported(folder)


def verdicts(out, source):
    return {row["claim"]: row["verdict"] for row in rows(out / "audit.csv") if row["source"] == source}


def test_the_real_policies_reproduce_the_paper(right):
    assert set(verdicts(right, "Section 4.2").values()) == {"reproduced", "no_data"}
    assert set(verdicts(right, "Table A6").values()) == {"reproduced"}
    row = audited(right, "Table 1", "Static oracle pricing, UNOP")
    assert (row["paper"], round(float(row["ours"]), 4), row["kind"]) == ("0.145", 0.1453, "exact")
    row = audited(right, "Table 1", "Tax game, UNOP")
    assert (row["kind"], row["verdict"]) == ("directional", "reproduced")
    assert "reproduced in direction" in Page(right).text


def test_a_row_says_how_much_its_verdict_is_worth(right):
    tax = audited(right, "Table 1", "Tax game, UNOP")
    assert (tax["basis"], tax["counted"], tax["repeats"]) == ("calibrated", "no", "Table 1: Tax game, Greedy")
    assert (float(tax["distance"]), tax["close"]) == (pytest.approx(float(tax["ours"]) - 0.86), "yes")
    grid = {row["claim"]: row["accepts_rival"] for row in rows(right / "audit.csv") if row["source"] == "Table A6"}
    assert (grid["UNOP 0.15, 41 prices"], grid["Uniform, 41 prices"]) == ("yes", "no")


def test_the_page_leads_with_the_distinct_claims(right):
    audit = rows(right / "audit.csv")
    counted = sum(row["counted"] == "yes" for row in audit)
    assert counted < len(audit)
    assert f"The paper makes {counted} distinct claims" in Page(right).text


def test_the_page_counts_numbers_and_orders_apart(right):
    claims = [row for row in rows(right / "audit.csv") if row["counted"] == "yes"]
    numbers = [row["verdict"] for row in claims if row["kind"] in ("exact", "sampled")]
    orders = [row["verdict"] for row in claims if row["kind"] == "directional"]
    calibrated = [row["verdict"] for row in claims if row["basis"] == "calibrated"]
    assert (
        f"{numbers.count('reproduced')} of {len(numbers)} numbers match, and {orders.count('reproduced')} of "
        f"{len(orders)} orders hold. {len(calibrated)} of the {len(orders)} rest on calibrated settings, and "
        f"{calibrated.count('reproduced')} of those hold."
    ) in Page(right).text


def test_full_runs_are_preferred_to_newer_quick_ones(right):
    assert {row["n"] for row in rows(right / "tables" / "tax_game.csv")} == {"1000"}
    assert "Quick run" not in Page(right).text


def test_a_missing_study_is_a_gap_with_its_command(right):
    row = audited(right, "Table 2", "UCB, UNOP")
    assert (row["ours"], row["verdict"], row["note"]) == ("", "no_data", "Run: unop launch sellers")
    assert "unop launch sellers" in (right / "tables" / "headline.tex").read_text()
    assert "unop launch sellers" in Page(right).text


def test_a_known_mismatch_carries_its_cause(right):
    row = audited(right, "Appendix F", "Worked example's highest sure price")
    assert (row["paper"], row["ours"], row["verdict"]) == ("0.55", "0.5", "differs")
    assert "Proposition 4" in row["note"] and row["cause_test"] == "untested"


def test_dropping_the_floor_turns_just_unops_rows_to_differs(wrong):
    differing = {claim for claim, verdict in verdicts(wrong, "Table A6").items() if verdict == "differs"}
    assert differing == {f"UNOP 0.15, {prices} prices" for prices in (11, 21, 31, 41)}
    assert audited(wrong, "Table A6", "UNOP 0.15, 21 prices")["note"].endswith(UNEXPLAINED)


def test_a_wrong_plug_in_lands_in_the_same_cells_and_differs(wrong):
    row = audited(wrong, "Table 1", "Tax game, UNOP")
    assert (row["ours"], row["verdict"]) == ("0.75", "differs")


def test_a_figure_whose_runs_are_gone_is_removed(right, wrong):
    assert (right / "figures" / "tax_over_time.png").exists()
    assert not list((wrong / "figures").glob("tax_over_time.*"))


def test_names_stay_text_in_html_and_csv(wrong):
    page = Page(wrong)
    assert EXPERIMENT in page.text
    assert REMARK in page.text
    assert {row["experiment"] for row in rows(wrong / "runs.csv")} == {"'" + EXPERIMENT}


def test_names_stay_text_in_latex(wrong):
    assert r"x\textless{}i\textgreater{}\&y\_z\%" in (wrong / "tables" / "tax_game.tex").read_text()
    compiled(wrong)
