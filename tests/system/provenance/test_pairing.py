"""Only runs of the same world are paired, whichever release stored them."""

import dataclasses
import re
import shlex
import shutil

import pytest
from commands import unop
from reports import log_runs

from unop.errors import UnopError
from unop.paper.evidence import Evidence
from unop.paper.players import UNOP
from unop.report.results import Results, results
from unop.report.stats.commands import commands
from unop.tracking import Store
from unop.tracking.schema import COMMAND, MANIFEST, SIMULATORS, WORLD

SELLER = """
from unop.optimizers import Bandit

class Fixed(Bandit):
    def pull(self, step):
        return {}
"""
USER = "from unop.policies import Uniform\n\nclass Mine(Uniform):\n    pass\n"
SETTING = "optimizer=fixed env.horizon=20"


@pytest.fixture(scope="module")
def home(tmp_path_factory, empty_store):
    """Greedy, UNOP and two policies of the user's met one seller. Then its code changed, and only UNOP ran again."""
    folder = tmp_path_factory.mktemp("pairing")
    shutil.copytree(empty_store, folder / "mlruns")
    files = {"paired_seller.py": SELLER.format(6), "optimizer/fixed.yaml": "_target_: paired_seller.Fixed"}
    for name in ("one", "two"):
        files |= {f"paired_{name}.py": USER, f"policy/{name}.yaml": f"_target_: paired_{name}.Mine"}
    for name, text in files.items():
        (path := folder / "my code" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        log_runs(f"{SETTING} policy=greedy,unop,one,two", config_dir="my code")
        (folder / "my code" / "paired_seller.py").write_text(SELLER.format(12))
        unop(folder, "run", "-cd", "my code", *SETTING.split(), "policy=unop")
        yield folder


@pytest.fixture(scope="module")
def runs(home):
    """By policy; UNOP's second run is ``later``."""
    *first, later = Store().runs()
    return {run.params["policy"]: run for run in first} | {"later": later}


def released(run):
    """As the first release stored it."""
    later = (WORLD, COMMAND, MANIFEST)
    return dataclasses.replace(run, tags={key: value for key, value in run.tags.items() if key not in later})


def gain(run, baseline):
    rows = Results([run, baseline], outdated=True).rows("surplus", baseline.params["policy"])
    return next(row["diff"] for row in rows if row["policy"] == run.params["policy"])


def true_gain(run, baseline):
    return pytest.approx(run.metrics["surplus"] - baseline.metrics["surplus"])


def test_policies_from_different_files_are_paired(runs, caplog):
    for one, other in (("unop", "greedy"), ("one", "greedy"), ("one", "two")):
        assert gain(runs[one], runs[other]) == true_gain(runs[one], runs[other])
    assert not re.search(r"\b[Pp]aired\b", caplog.text)


def test_a_changed_optimizer_is_paired_nowhere(runs, caplog):
    assert Results([runs["greedy"], runs["later"]]).runs == [runs["later"]]
    found = Results([runs["greedy"], runs["later"]], outdated=True)
    assert gain(runs["later"], runs["greedy"]) is None
    assert found.table(baseline="greedy").isna().all(axis=None)
    assert "unpaired" in found.wide(baseline="greedy").render("text")
    assert "**" not in found.wide().render("markdown") and "Not comparable" in caplog.text
    assert all(text in found.page().replace("&#39;", "'") for text in (runs["greedy"].command, "Not paired"))
    with pytest.raises(UnopError, match="no run could be paired"):
        found.plot("round", baseline="greedy")
    greedy, mixed = found.groups
    assert mixed.minus(greedy, "surplus").empty
    assert Evidence({"study": found}).gain("study", UNOP).gaps == {"unop launch study"}


def test_a_table_says_in_its_file_that_it_mixes_worlds(runs):
    def latex(other):
        return Results([runs["greedy"], runs[other]], outdated=True).wide("policy").render("latex")

    assert "NOT COMPARABLE: greedy" in latex("later") and "NOT COMPARABLE" not in latex("unop")


def test_a_repeat_with_a_change_says_that_the_code_has_changed_too(home, runs):
    done = unop(
        home, "run", "-cd", "my code", "--from", runs["greedy"].id, "env.units=2", "experiment=again", "+tags.a=b"
    )
    assert "have changed since that run: my code/paired_seller.py has changed" in done.stderr
    assert len(results("again", where="tags.a=b")) == 1


def test_the_notes_command_brings_the_pairs_up_to_date(home, runs, caplog):
    results().summary("surplus", "unop")
    (command,) = set(re.findall(r"^  (unop .*)", caplog.text, re.MULTILINE))
    unop(home, *shlex.split(command)[1:], "workers=1")
    found = results().summary("surplus", "unop").set_index("policy")
    assert (found["mean"] - found["mean"]["unop"]).drop("unop").tolist() == pytest.approx(
        found["diff"].dropna().tolist()
    )


def test_runs_of_the_first_release_pair_unless_their_one_hash_shows_another_world(runs):
    greedy, mixed, own, later = (released(runs[name]) for name in ("greedy", "unop", "one", "later"))
    assert gain(mixed, greedy) == true_gain(mixed, greedy) and gain(own, greedy) == true_gain(own, greedy)
    assert gain(later, greedy) is None


def test_a_changed_file_is_not_paired(home, caplog):
    line = "experiment=file env=pricing_static env.values=v.csv"
    (home / "v.csv").write_text("value\n1\n2\n")
    (greedy,) = log_runs(line, "policy=greedy")
    (home / "v.csv").write_text("value\n1\n30\n")
    (mixed,) = log_runs(line)
    assert gain(mixed, greedy) is None and greedy.command in caplog.text


def test_commands_are_merged_only_into_sweeps_of_the_same_runs(runs):
    def stored(*lines):
        return [dataclasses.replace(runs["unop"], tags={SIMULATORS: "", COMMAND: f"unop run {line}"}) for line in lines]

    grid = stored("alpha=1 seed=1", "alpha=1 seed=2", "alpha=2 seed=1", "alpha=2 seed=2", "alpha=3 seed=1")
    assert commands(grid) == ["unop run -m alpha=1,2 seed=1,2", "unop run alpha=3 seed=1"]
    assert len(commands(stored("'env.utilities=[1,0]'", "'env.utilities=[2,0]'"))) == 2
