"""Walks the options in conf/: their defaults, and every combination that can work."""

import dataclasses
import functools
import itertools

import pytest
import yaml
from hydra.utils import get_class
from library_cases import SHIPPED, STRICT, assert_sound, ratings_rows, write_loans, write_ratings

from unop.config.plan import JobPlanner
from unop.envs.base import Mismatch
from unop.envs.engine.posting import is_contextual
from unop.errors import UnopError
from unop.paths import CONF
from unop.policies import BuyerPolicy, StatefulPolicy

pytestmark = STRICT
PREDICTORS, RECOMMENDERS = {"frequency", "markov", "softmax"}, {"unique_best", "ctr_ucb"}
SEARCHES, ROUNDS, LISTS = {"exact", "beam", "quality_ranking"}, "units=2 horizon=3", "items=5 list_size=2"
BANDITS = {"schedule", "river", "vowpal_wabbit"}
RESISTING = {"fast_search", "repeated_search", "monotone"}
ENVS = {
    "pricing": (
        {"ucb", "thompson", "exp3", "oracle", "bayes", "q_learning"} | RESISTING | BANDITS,
        f"{ROUNDS} prices=3",
    ),
    "pricing_static": ({"oracle"}, "units=3 prices=5"),
    "pricing_offers": ({"oracle"}, "units=3 prices=5"),
    "competition": (
        {"ucb", "thompson", "exp3", "q_learning"} | RESISTING | BANDITS,
        f"{ROUNDS} prices=3 demand=sampled",
    ),
    "pricing_dp": ({"ucb"}, ROUNDS),
    "bimatrix": (PREDICTORS | {"stackelberg", "exploiter"} | BANDITS, ROUNDS),
    "bimatrix_static": ({"oracle"}, "steps=4"),
    "tax": (PREDICTORS | {"oracle"}, ROUNDS),
    "lockin": (PREDICTORS, ROUNDS),
    "recsys": (RECOMMENDERS, f"{ROUNDS} {LISTS}"),
    "population": (RECOMMENDERS, f"{ROUNDS} {LISTS}"),
    "slate": (SEARCHES, f"units=2 {LISTS}"),
    "ratings": (RECOMMENDERS | SEARCHES, f"{ROUNDS} list_size=2 path=ratings.csv"),
    "strategic": ({"logistic"}, f"{ROUNDS} agents=10"),
    "tabular": ({"logistic"}, f"{ROUNDS} path=loans.csv label=repaid favourable=yes"),
}
"""Each env's optimizers, and settings that make it small."""
ENVS["shared_price"] = ENVS["pricing"]
ENVS["segmented_price"] = (ENVS["pricing"][0] | {"regression"}, f"{ROUNDS} prices=3 segments=2")
PRESETS = dict.fromkeys(["movielens_100k", "movielens_1m", "jester"], "ratings")
PRESETS |= dict.fromkeys(
    ["adult", "german", "heloc", "credit_card", "give_me_some_credit", "bank_marketing"], "tabular"
)


def options(group):
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def written(group, option):
    return yaml.safe_load((CONF / group / f"{option}.yaml").read_text())


def can_work(env, policy, optimizer, noise=0.0):
    if policy == "planner":
        return env == "pricing" and not noise and optimizer in {"ucb", "schedule", *RESISTING}
    kind = SHIPPED[policy]
    learns = issubclass(kind, StatefulPolicy)
    if issubclass(kind, BuyerPolicy) and not env.startswith(("pricing", "shared_price", "segmented_price")):
        return False
    one_shot = env in ("pricing_static", "pricing_offers", "bimatrix_static") or optimizer in SEARCHES
    if learns and env == "pricing_dp" and (noise or not kind().order_free):
        return False
    if env == "competition" and (noise or learns or kind.uses_forecast or policy in ("uniform", "epsilon_greedy")):
        return False
    if optimizer == "exploiter" and (learns or kind.uses_forecast):
        return False
    return optimizer in ENVS[env][0] and not (learns and one_shot)


@pytest.fixture(scope="module")
def planner():
    return JobPlanner([])


def test_no_option_is_left_out_of_the_walk():
    assert set(options("env")) == set(ENVS) | set(PRESETS)
    assert set(options("optimizer")) == set().union(*(fitting for fitting, _ in ENVS.values()))


def test_the_walk_knows_which_policies_an_env_refuses():
    def refused(*case):
        return {policy for policy in SHIPPED if not can_work(case[0], policy, *case[1:])}

    assert not refused("pricing", "ucb", 0.1)
    assert {"band", "oracle_band"} <= refused("tax", "frequency")
    assert {"hedge", "swap_regret"} <= refused("pricing_static", "oracle") & refused("pricing_dp", "ucb", 0.1)
    assert refused("pricing_dp", "ucb") & {"hedge", "swap_regret"} == {"swap_regret"}
    assert refused("bimatrix", "exploiter") - refused("bimatrix", "markov") == {"aware_unop", "hedge", "swap_regret"}


@pytest.mark.parametrize("env", ENVS)
def test_every_combination_runs_or_is_refused(planner, tmp_path, env):
    write_ratings(tmp_path / "ratings.csv", ratings_rows([4, 1, 5]))
    write_loans(tmp_path / "loans.csv")
    fitting, small = ENVS[env]
    settings = [f"env={env}", *(f"env.{setting}".replace("path=", f"path={tmp_path}/") for setting in small.split())]
    built = {}
    # Composing is slow, so the planner sees each option once, and the env itself judges every pair.
    choices = [
        (policy, policy, "ucb" if "ucb" in fitting else min(fitting - {"exploiter"})) for policy in options("policy")
    ]
    unfit = min(set(options("optimizer")) - fitting)
    for option, policy, optimizer in choices + [(name, "unop", name) for name in sorted({*fitting, unfit})]:
        (run,) = planner.expand([*settings, f"policy={policy}", f"optimizer={optimizer}"])
        if can_work(env, policy, optimizer):
            built[option] = planner.parts(run)[1]
        else:
            with pytest.raises(UnopError, match=f"={option} cannot work with env={env}"):
                planner.parts(run)
    world, ran = built["unop"].env, set()
    # Competition cannot be built with noise, and segmented_price has the noisy buyers of shared_price.
    noises = (0.0,) if env in ("competition", "segmented_price") else (0.0, 0.1)
    for policy_name, optimizer_name in itertools.product(options("policy"), options("optimizer")):
        policy, optimizer = class_of("policy", policy_name)(), class_of("optimizer", optimizer_name)()
        if optimizer_name == "repeated_search":
            optimizer.repeats = 10
        assert policy_name not in built or built[policy_name].policy == policy
        assert optimizer_name not in built or built[optimizer_name].optimizer == optimizer
        for noise in noises:
            try:
                result = dataclasses.replace(world, noise=noise).simulate(policy, optimizer)
            except Mismatch:
                continue
            if policy_name != "planner":  # it has no curve, and so few of the common metrics
                sampled = optimizer_name == "logistic" or (env == "segmented_price" and is_contextual(optimizer))
                assert_sound(result, negative_regret=sampled, forecasts=env != "competition")
            assert ("violation_rate" in result.metrics) == hasattr(policy, "alpha")
            ran.add((policy_name, optimizer_name, noise))
    everything = itertools.product(options("policy"), options("optimizer"), noises)
    assert ran == {case for case in everything if can_work(env, *case)}


@functools.cache
def class_of(group, option):
    return get_class(written(group, option)["_target_"])


@pytest.mark.parametrize(
    ("group", "option"),
    [*(("env", env) for env in ENVS), *((g, option) for g in ("policy", "optimizer") for option in options(g))],
)
def test_a_yaml_file_lists_every_field_at_its_default(group, option):
    node = written(group, option)["env"] if group == "env" else written(group, option)
    kind = get_class(node.pop("_target_"))
    roots = {"${alpha}": 0.15, "${data_dir}": None}
    settings = {key: roots.get(value, value) if isinstance(value, str) else value for key, value in node.items()}
    fields = {field.name: field.default for field in dataclasses.fields(kind) if field.init}
    assert set(settings) == set(fields)
    assert kind(**settings) == (kind(repeats=10) if option == "repeated_search" else kind())


@pytest.mark.parametrize(("preset", "env"), PRESETS.items())
def test_a_preset_is_its_env_on_a_named_data_set(planner, preset, env):
    ours, base = (planner.composer.compose(planner.expand([f"env={name}"])[0]).config for name in (preset, env))
    assert ours["optimizer"] == base["optimizer"]
    assert ours["env"] == base["env"] | {"path": preset} | ({"horizon": 3000} if preset == "adult" else {})
