import csv
import re

import pytest
from commands import ROOT, unop

from unop.envs import PricingOffers, PricingStatic
from unop.optimizers import Oracle
from unop.policies import EqualRevenue, Threshold, Unop


def cells(out, table):
    """Each cell's mean, by its labels and its column; None for a gap."""
    with (out / "tables" / f"{table}.csv").open() as file:
        header, *rows = csv.reader(file)
    labels, mean = header.index("column") + 1, header.index("mean")
    return {tuple(row[:labels]): float(row[mean]) if row[mean] else None for row in rows}


def kept(env, policy):
    return env.simulate(policy, Oracle()).means()["surplus"]


def test_the_studies_fill_their_own_section_and_missing_data_leaves_a_gap(folder):
    studies = [f"beyond_{name}" for name in ("mixing", "offers", "noise", "ratings", "defence", "fair")]
    unop(folder, "launch", *studies, "--quick", UNOP_DATA=folder / "none")
    unop(folder, "report", "--paper", "--out", "out")
    out = folder / "out"
    figures = {path.stem for path in out.glob("figures/beyond_*.png")}
    assert {"beyond_mixing_parts", "beyond_noise_curves", "beyond_defence_curves"} <= figures
    assert "unop data fetch jester" in (out / "index.html").read_text()
    for table in ("mixing", "mixing_alphas", "offers", "noise", "noise_settings", "defence", "fair_alphas"):
        assert None not in cells(out, f"beyond_{table}").values(), table

    noisy, static = PricingStatic(units=5, noise=0.3, noise_on="offer"), PricingStatic(units=5)
    assert cells(out, "beyond_noise")["0.3", "UNOP, offer"] == pytest.approx(kept(noisy, Unop()))
    randomness = kept(static, Unop(0.3)) - kept(static, Threshold(0.3))
    assert cells(out, "beyond_mixing_alphas")["Static oracle", "Alpha 0.3"] == pytest.approx(randomness)
    offered = kept(PricingOffers(units=20, offers=3), Unop())
    assert cells(out, "beyond_offers")["Any prices", "3", "UNOP"] == pytest.approx(offered)
    # Under a worst loss of 0.3, the buyer of value 0.25 must never buy, and so can hold out for the lowest paid price.
    defence = cells(out, "beyond_defence")
    best, firm = (defence["Limit on the worst loss", "0.3", column] for column in ("Optimum", "Threshold"))
    assert best - firm == pytest.approx((0.25 - 0.025) / 5)
    best = kept(PricingStatic(dense=True, units=5), EqualRevenue(0.1))
    assert defence["Limit on the mean loss", "0.1", "Optimum"] == pytest.approx(best)
    # The seller asks the fair price, and all whose value is above it buy.
    assert cells(out, "beyond_fair")["Oracle, share 1", "Fair price 0.3"] == pytest.approx(0.65**2 / 2 / 0.7)


def test_every_further_study_is_included_and_can_be_planned(folder):
    listed = unop(folder, "launch", "beyond", "--quick", "--dry-run", UNOP_DATA=folder / "none").stdout
    shipped = {path.stem for path in ROOT.glob("launch/beyond_*.yaml")}
    assert set(re.findall(r"beyond_\w+", listed)) == shipped - {"beyond_ratings", "beyond_values"}  # these need data
