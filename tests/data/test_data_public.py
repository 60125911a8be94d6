"""The real data sets, found through $UNOP_DATA, against their published figures and against pandas."""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression
from threadpoolctl import threadpool_limits

from unop.data import locate, read_game, read_labelled, read_ratings, read_values
from unop.errors import MissingData

pytestmark = pytest.mark.skipif(not os.environ.get("UNOP_DATA"), reason="$UNOP_DATA does not name the data folder")


def need(source):
    """Return a preset's name, or the path of a file in the data folder."""
    if "/" in source:
        path = Path(os.environ["UNOP_DATA"]).expanduser() / source
        return path if path.exists() else pytest.skip(f"{source} is not in $UNOP_DATA")
    try:
        locate(source)
    except MissingData:
        pytest.skip(f"{source} is not in $UNOP_DATA")
    return source


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("movielens_100k", (943, 1682, 100_000)),
        ("movielens_1m", (6040, 3706, 1_000_209)),
        ("movielens_latest_small", (610, 9724, 100_836)),
        ("jester", (24_983, 100, 1_810_455)),
    ],
)
def test_ratings(name, counts):
    ratings = read_ratings(need(name))
    assert (len(ratings.users), len(ratings.items), len(ratings.rating)) == counts


def test_ratings_agree_with_pandas():
    path = need("ml-100k/u.data.gz")
    ratings = read_ratings(path)
    expected = pd.read_csv(path, sep="\t", header=None).sort_values([0, 1])[[0, 1, 2]]
    found = [ratings.users[ratings.user].astype(int), ratings.items[ratings.item].astype(int), ratings.rating]
    np.testing.assert_array_equal(found, expected.T)


@pytest.mark.parametrize(
    ("source", "shape", "favourable", "accuracy"),
    [
        ("adult", (48_842, 108), 11_687, 0.852),
        ("german", (1000, 61), 700, 0.785),
        ("german/credit-g.arff", (1000, 61), 700, 0.785),
        ("give_me_some_credit", (150_000, 10), 150_000 - 10_026, 0.934),
        ("bank_marketing", (45_211, 51), 5289, 0.901),
        ("credit_card", (30_000, 23), 30_000 - 6636, None),
        ("heloc/heloc-openml.csv", (10_000, 22), 5000, None),
        ("heloc/heloc_dataset_v1.csv", (10_459, 23), 5000, None),
    ],
)
def test_labelled(source, shape, favourable, accuracy):
    table = read_labelled(need(source))
    assert (table.features.shape, table.labels.sum()) == (shape, favourable)
    if accuracy:
        with threadpool_limits(1):
            model = LogisticRegression(max_iter=1000).fit(table.features, table.labels)
        assert model.score(table.features, table.labels) == pytest.approx(accuracy, abs=0.003)


def test_bids_agree_with_pandas():
    bids = pd.read_csv(locate(need("ebay_auctions"))[0])
    assert read_values("ebay_auctions").tolist() == bids["bid"].tolist()
    highest = bids[bids["item"] == "Xbox game console"].groupby("bidder", sort=False)["bid"].max()
    assert read_values("ebay_auctions", where={"item": "Xbox game console"}, per="bidder").tolist() == highest.tolist()


def test_gambits_games():
    shapes = {"pd": (2, 2), "2x2": (2, 2), "oneill": (4, 4), "fig2": (3, 3), "yamamoto": (3, 3), "e04": (3, 2)}
    for name, shape in {**shapes, "winkels": (6, 2)}.items():
        assert read_game(need(f"gambit/{name}.nfg"))[0].shape == shape
    assert not sum(read_game(need("gambit/oneill.nfg"))).any()
    for form in ("outcome", "payoff"):
        np.testing.assert_array_equal(read_game(need(f"gambit/coordination_4x4_{form}.nfg")), [np.eye(4)] * 2)
