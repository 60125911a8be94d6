"""A rival is named as an option of the group optimizer, and is as much a part of a run."""

import pytest
from commands import ROOT

from unop.config import repeat
from unop.config.build import build
from unop.config.compose.composer import Composer
from unop.config.plan import JobPlanner
from unop.errors import UnopError
from unop.optimizers import Exp3, Ucb


def job(*words, folder=None):
    planner = JobPlanner(["env=competition", *words], folder)
    return planner.jobs(planner.expand())[0]


def test_a_rival_has_the_settings_of_its_option_and_each_counts():
    plain, changed = job("env.rival=exp3"), job("env.rival.gamma=0.3", "env.rival=exp3")
    assert build(changed.config).env.rival == Exp3(gamma=0.3)
    assert (changed.params["env.rival"], changed.params["env.rival.gamma"]) == ("exp3", 0.3)
    assert "rival=exp3 rival.gamma=0.3" in changed.name
    assert len({job().identity, plain.identity, changed.identity}) == 3
    assert job("+optimizer@env.rival=exp3").identity == plain.identity
    words = repeat.overrides_for(changed.config, changed.params, Composer(), [])
    assert job(*words).identity == changed.identity


def test_an_env_file_can_name_the_rival_and_another_envs_rival_is_left_alone(tmp_path):
    (tmp_path / "env").mkdir()
    (tmp_path / "env" / "duel.yaml").write_text(
        "# @package _global_\ndefaults: [competition, _self_]\nenv: {rival: exp3}\n"
    )
    (tmp_path / "env" / "feud.yaml").write_text("_target_: feud_env.Feud\nrival: exp3\n")
    (tmp_path / "feud_env.py").write_text(
        "from dataclasses import dataclass\nfrom unop.envs import Pricing\n"
        "@dataclass(kw_only=True)\nclass Feud(Pricing):\n    rival: str = ''\n"
    )
    assert build(job("env=duel", "env.rival.gamma=1", folder=tmp_path).config).env.rival == Exp3(gamma=1)
    assert build(job("env=duel", "env.rival=null", folder=tmp_path).config).env.rival is None
    assert build(job("env=feud", "env.rival=ucb", folder=tmp_path).config).env.rival == "ucb"


def test_an_interpolated_rival_is_another_envs_own_business_and_is_refused_among_competing_sellers(tmp_path):
    (tmp_path / "env").mkdir()
    (tmp_path / "env" / "duel.yaml").write_text(
        "# @package _global_\ndefaults: [competition, _self_]\nfoe: exp3\nenv:\n  rival: ${foe}\n"
    )
    (tmp_path / "env" / "race.yaml").write_text("_target_: race_env.Race\nrival: ${strength}\n")
    (tmp_path / "race_env.py").write_text(
        "from dataclasses import dataclass\nfrom unop.envs import Pricing\n"
        "@dataclass(kw_only=True)\nclass Race(Pricing):\n    rival: float = 0\n"
    )
    assert build(job("env=race", "+strength=2", folder=tmp_path).config).env.rival == 2
    with pytest.raises(UnopError, match=r"env.rival=\$\{foe\}: the rival is chosen before"):
        job("env=duel", "foe=ucb", folder=tmp_path)
    assert build(job("env=duel", "env.rival=ucb", folder=tmp_path).config).env.rival == Ucb()


def test_the_last_word_on_the_rival_counts():
    assert job("env.rival=exp3", "~env.rival").identity == job().identity
    assert job("~env.rival", "env.rival=exp3").identity == job("env.rival=exp3").identity


def test_the_manifest_has_a_rivals_code_and_library():
    own = job("env.rival=matcher", folder=ROOT / "examples").manifest
    assert {("module", "matcher.py"), ("config", "optimizer/matcher.yaml")} <= {(e.kind, e.name) for e in own.entries}
    pytest.importorskip("river")
    assert ("env", "river") in {(e.part, e.name) for e in job("env.rival=river").manifest.of_kind("library")}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("env.rival=exp4", "env.rival: unknown optimizer 'exp4'"),
        ("env.rival=exp3 env.rival.gamma=2", "env.rival.gamma=2: should be less than or equal to 1"),
        ("env.rival=exp3 env.rival.gama=0.2", "Did you mean env.rival.gamma"),
        ("env.rival.gamma=0.2", "settings but no name"),
        ("env.rival=exp3 env.rival={gamma:0.2}", "write both, as in env.rival=exp3 env.rival.gamma=0.2"),
        ("+optimizer@env.rival=exp3 env.rival=ucb", "optimizer@env.rival has chosen the rival already"),
        ("+foe=ucb env.rival=${foe}", "the rival is chosen before"),
        ("env.rival=exp3 env.rival._target_=unop.policies.Greedy ~env.rival.gamma", "should be a subclass"),
    ],
)
def test_a_rivals_faults_are_named(words, cause):
    with pytest.raises(UnopError, match=cause):
        job(*words.split())
