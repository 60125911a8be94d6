"""Policies, small files and comparisons that the library's tests share."""

import numpy as np
import pytest
import yaml
from hydra.utils import get_class

from unop import policies
from unop.metrics import COMMON
from unop.paths import CONF

SEED = 7
SHIPPED = {
    path.stem: get_class(yaml.safe_load(path.read_text())["_target_"])
    for path in sorted(CONF.glob("policy/*.yaml"))
    if path.stem != "planner"
}
"""The class of each option of ``policy`` that has a response curve. The checks for any such policy go through these."""
GENERAL = [
    policies.Unop(),
    policies.AwareUnop(),
    policies.Hedge(),
    policies.Greedy(),
    policies.EpsilonGreedy(),
    policies.Boltzmann(),
    policies.Uniform(),
    policies.IrEpsilonGreedy(),
    policies.IrBoltzmann(),
    policies.SupportBoltzmann(),
    policies.Unop(floor=False),
]
"""Those that ``plain_user.py`` has a formula for."""
KINDS = GENERAL[:3]
"""One policy whose curve is fixed, one that reads the forecast and one that learns."""

STRICT = pytest.mark.filterwarnings("error::RuntimeWarning")
RATES = ("bayes_accuracy", "accuracy", "violation_rate", "buy_rate", "skip_rate", "promoted_rate", "approval_rate")


def named(case):
    return type(case).__name__ if hasattr(case, "unused") else None


def write_csv(path, **columns):
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    path.write_text("\n".join([",".join(columns), *(",".join(map(str, row)) for row in rows)]) + "\n")
    return str(path)


def ratings_rows(sizes, items=40):
    """Rows of user, item and stars, in which each user rates so many items."""
    generator = np.random.default_rng(0)
    return [
        (user + 1, int(item) + 1, int(generator.integers(1, 6)))
        for user, size in enumerate(sizes)
        for item in np.sort(generator.choice(items, size, replace=False))
    ]


def write_ratings(path, rows):
    users, items, stars = zip(*rows, strict=True)
    return write_csv(path, user=users, item=items, rating=stars)


def write_loans(path, rows=80):
    generator = np.random.default_rng(0)
    income, debt, age = generator.normal(size=(3, rows)).round(3)
    repaid = income - debt + generator.normal(size=rows) > 0
    region = generator.choice(["north", "south", "west"], rows)
    return write_csv(path, income=income, debt=debt, age=age, region=region, repaid=np.where(repaid, "yes", "no"))


def assert_sound(result, negative_regret=False, forecasts=True):
    """The five common metrics are there for every unit, and each metric is in its range.

    Without ``forecasts``, those of a forecast and of a single menu must be absent. Where a recommender's best list is
    not known, its regret against the best offer is checked instead.
    """
    metrics = result.metrics
    if "regret_offer" in metrics:
        assert (metrics["regret_offer"] >= -1e-12).all()
        metrics = {"regret": metrics["regret_offer"]} | metrics
    absent = set() if forecasts else {"kl", "log_loss", "accuracy", "worst_case_loss"}
    assert not absent & set(metrics)
    for name in set(COMMON) - absent:
        assert metrics[name].shape == result.units.shape, name
        assert np.isfinite(metrics[name]).all(), name
    assert (metrics["bayes_accuracy"] > 0).all()
    for name in set(RATES) & set(metrics):
        assert ((metrics[name] >= 0) & (metrics[name] <= 1 + 1e-9)).all(), name
    for name in {"kl", "entropy", "log_loss", "worst_case_loss"} - absent:
        assert ((metrics[name] >= -1e-12) & np.isfinite(metrics[name])).all(), name
    assert (metrics["regret"] >= (-1 if negative_regret else -1e-12)).all()
    assert all(np.isfinite(curve).all() for curve in result.curves.values())


def assert_identical(first, second, rows=slice(None)):
    """``first`` is bit for bit those rows of ``second``."""
    np.testing.assert_array_equal(first.units, second.units[rows])
    for ours, theirs in ((first.metrics, second.metrics), (first.instance, second.instance)):
        assert set(ours) == set(theirs)
        for name in ours:
            np.testing.assert_array_equal(ours[name], theirs[name][rows], err_msg=name)
