"""From a stored config back to overrides, as ``run --from`` needs them."""

import pytest
from commands import ROOT

from unop.config.plan import JobPlanner
from unop.config.repeat import overrides_for
from unop.errors import UnopError


@pytest.fixture(scope="module")
def planner():
    return JobPlanner([], str(ROOT / "examples"))


def config_of(planner, words):
    return planner.parts(planner.composer.parse(words))[0]


@pytest.mark.parametrize(
    ("stored", "changes", "meant"),
    [
        ("env=bimatrix env.game={user:[[1,0],[0,1]],optimizer:[[0,1],[1,0]]} seed=3 +tags.a.b=1", "", None),
        ("optimizer=walker optimizer.retreat=3 policy.alpha=0.2 experiment='007'", "", None),
        ("policy=band policy.rho=0.2 env.horizon=9", "policy=greedy", "policy=greedy env.horizon=9"),
        ("policy.alpha=0.2 +tags.a=1 +tags.b=1", "alpha=0.15 +tags.a=2", "+tags.a=2 +tags.b=1"),
        ("env.prices=5 alpha=0.1", "env=recsys", "env=recsys alpha=0.1"),
        ("optimizer=exp3 env.noise=0.1", "env=two_markets", "env=two_markets optimizer=exp3"),
    ],
)
def test_a_stored_config_with_changes(planner, stored, changes, meant):
    first = config_of(planner, stored.split())
    words = overrides_for(first.config, first.names, planner.composer, changes.split())
    assert config_of(planner, words).config == config_of(planner, (meant or stored).split()).config


@pytest.mark.parametrize(
    ("settings", "name", "message"),
    [
        ({"_target_": "marker.Policy"}, "unop", "the code marker.Policy, which no config here names"),
        ({"floor": [{"_target_": "marker.make"}]}, "unop", "the code marker.make"),
        ({"floor._target_": "marker.make"}, "unop", "is no setting"),
        ({"floor": "${oc.env:HOME}"}, "unop", "does not resolve"),
        ({"_target_": "marker.Policy"}, "marker", "--config-dir"),
    ],
)
def test_code_that_only_the_store_names_is_not_imported(planner, tmp_path, monkeypatch, settings, name, message):
    (tmp_path / "marker.py").write_text("open(__file__ + '.imported', 'w')")
    monkeypatch.syspath_prepend(tmp_path)
    first = config_of(planner, [])
    first.config["policy"] |= settings
    with pytest.raises(UnopError, match=message):
        config_of(planner, overrides_for(first.config, first.names | {"policy": name}, planner.composer, []))
    assert not (tmp_path / "marker.py.imported").exists()
