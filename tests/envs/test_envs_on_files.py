"""The envs on users' files, and on the public data sets where ``$UNOP_DATA`` holds them."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from library_cases import STRICT, assert_identical, assert_sound, ratings_rows, write_csv, write_loans, write_ratings
from threadpoolctl import threadpool_limits

from unop import data
from unop.envs import Bimatrix, Pricing, PricingStatic, Ratings, Recsys, Slate, Tabular
from unop.envs.strategic import _pretrain
from unop.errors import MissingData, UnopError
from unop.optimizers import Exact, Logistic, Markov, Oracle, Stackelberg, Ucb, UniqueBest
from unop.policies import Greedy, Unop

pytestmark = STRICT


def test_the_price_grid_follows_a_file_of_values(tmp_path):
    env = PricingStatic(values=write_csv(tmp_path / "bids.csv", age=[30, 40, 50], bid=[140, 200, 60]), column="bid")
    result = env.simulate(Unop(30), Oracle())
    assert result.instance["value"].tolist() == [140, 200, 60]
    assert result.metrics["posted_price"] == pytest.approx([105, 165, 60])
    assert result.means()["price_max"] == 200
    assert "41 prices from 0 to 200" in env.notes(Unop(30))[0]
    assert "currency" in env.notes(Unop(0.15))[1]


def test_a_file_of_drawn_values_plays_like_the_drawn_ones(tmp_path):
    drawn = Pricing(units=4, horizon=30).simulate(Unop(), Ucb())
    env = Pricing(values=write_csv(tmp_path / "v.csv", value=drawn.instance["value"]), price_max=1, horizon=30)
    assert env.simulate(Unop(), Ucb()).metrics["surplus"] == pytest.approx(drawn.metrics["surplus"])
    with pytest.raises(UnopError, match="only 4 values"):
        Pricing(values=env.values, units=5).check(Unop(), Ucb())


def test_a_changed_file_is_read_again(tmp_path):
    for values in ([1, 2], [1, 2, 30]):
        env = PricingStatic(values=write_csv(tmp_path / "v.csv", value=values))
        assert env.simulate(Unop(), Oracle()).instance["value"].tolist() == values


def test_a_catalog_file_gives_the_papers_worked_example(tmp_path):
    catalog = write_csv(tmp_path / "catalog.csv", quality=[0.9, 0.72, 0.55, 0.4], margin=[0.2, 1, 0.1, 0.1])
    lists = {"catalog": catalog, "list_size": 3, "reservation": 0.6}
    greedy, mixed = (Slate(**lists).simulate(policy, Exact()) for policy in (Greedy(), Unop()))
    assert greedy.metrics["surplus"] == pytest.approx([0.12])
    assert (mixed.means()["surplus"], mixed.means()["skip_rate"]) == pytest.approx((0.06, 0.5))
    learned = Recsys(units=2, horizon=100, **lists).simulate(Greedy(), UniqueBest(slip=0), 0).means()
    assert (learned["V_O_star"], learned["surplus"]) == pytest.approx((1, 0.12), abs=0.01)
    assert "promoted_rate" not in learned


def test_a_catalog_file_may_say_what_is_promoted(tmp_path):
    catalog = write_csv(tmp_path / "c.csv", quality=[0.9, 0.7, 0.1], margin=[0.2, 1, 0.1], promoted=[0, 1, 0])
    assert (
        Slate(catalog=catalog, list_size=2, reservation=0.5).simulate(Greedy(), Exact()).means()["promoted_rate"] == 1
    )


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("game.yaml", "user: [[1, 1], [-1, 2]]\noptimizer: [[0, 1], [1, -1]]\n"),
        ("game.nfg", 'NFG 1 R "Inspection" { "User" "Inspector" } { 2 2 }\n\n1 0 -1 1 1 1 2 -1\n'),
    ],
)
def test_a_game_file_plays_like_the_built_in_game(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    runs = (Bimatrix(game=game, horizon=30).simulate(Unop(), Markov()) for game in (str(tmp_path / name), "inspection"))
    assert_identical(*runs)


def test_raters_with_too_few_ratings_are_counted_and_left_out(tmp_path):
    path = write_ratings(tmp_path / "ratings.csv", ratings_rows([3, 9, 7, 8, 20]))
    env = Ratings(path=path, horizon=5)
    result = env.simulate(Unop(), UniqueBest())
    assert [str(user) for user in result.instance["user"]] == ["2", "4", "5"]
    assert result.instance["items"].tolist() == [9, 8, 20]
    assert result.means()["users_skipped"] == 2
    assert "2 of 5 users" in env.notes(Unop())[0]
    assert_identical(Ratings(path=path, horizon=5, units=2).simulate(Unop(), UniqueBest()), result, slice(2))
    for settings, cause in (({"list_size": 21}, "no user"), ({"units": 4}, "only 3 users")):
        with pytest.raises(UnopError, match=cause):
            Ratings(path=path, **settings).check(Unop(), UniqueBest())


def test_ratings_are_scaled_and_may_be_rounded_to_levels(tmp_path):
    rows = [(1, item, rating) for item, rating in enumerate([-10, -4, 1, 7.6, 10], start=1)]
    path = write_ratings(tmp_path / "ratings.csv", rows)
    for levels, quality in ((None, [0, 0.3, 0.55, 0.88, 1]), (5, [0, 0.25, 0.5, 1, 1])):
        assert Ratings(path=path, levels=levels).shelf(0, np.arange(1)).quality[0] == pytest.approx(quality)


def test_ratings_that_are_all_the_same_are_refused(tmp_path):
    path = write_ratings(tmp_path / "ratings.csv", [(1, 1, 3), (1, 2, 3)])
    with pytest.raises(UnopError, match="every rating is 3"):
        Ratings(path=path, list_size=1).check(Unop(), UniqueBest())


def test_the_favourable_label_decides_who_is_approved(tmp_path):
    table = {"path": write_loans(tmp_path / "loans.csv"), "label": "repaid", "intensities": [0], "horizon": 40}
    yes, no = (Tabular(favourable=label, **table).simulate(Greedy(), Logistic()).means() for label in ("yes", "no"))
    assert (yes["rows"], yes["dimension"]) == (80, 6)
    assert yes["approval_rate"] == pytest.approx(1 - no["approval_rate"])


@pytest.mark.parametrize(("env", "optimizer"), [(Ratings(), UniqueBest()), (Tabular(), Logistic())])
def test_a_data_env_without_a_path_says_so(env, optimizer):
    with pytest.raises(UnopError, match=r"env\.path=FILE"):
        env.check(Unop(), optimizer)


def test_a_data_frame_plays_like_its_file(tmp_path):
    values = write_csv(tmp_path / "v.csv", value=[0.5, 0.9, 0.2])
    catalog = write_csv(tmp_path / "c.csv", quality=[0.9, 0.7, 0.1], margin=[0.2, 1, 0.1])
    ratings, loans = write_ratings(tmp_path / "r.csv", ratings_rows([9, 12])), write_loans(tmp_path / "l.csv")
    for env, key, path, optimizer, settings in [
        (Pricing, "values", values, Ucb(), {}),
        (Recsys, "catalog", catalog, UniqueBest(), {"list_size": 2, "units": 2}),
        (Ratings, "path", ratings, UniqueBest(), {}),
        (Tabular, "path", loans, Logistic(), {"label": "repaid", "favourable": "yes", "units": 2}),
    ]:
        frame = pd.read_csv(path, engine="pyarrow")
        from_file, from_frame = (env(**{key: source}, **settings, horizon=8) for source in (Path(path), frame))
        assert_identical(from_file.simulate(Unop(), optimizer), from_frame.simulate(Unop(), optimizer))
        assert (from_file.sources(), from_frame.sources()) == ({key: path}, {})


def test_a_game_may_be_data_frames():
    user, optimizer = Bimatrix(game="inspection").matrices()
    pairs = {"user_action": [0, 0, 1, 1], "optimizer_action": [0, 1, 0, 1]}
    long = pd.DataFrame({**pairs, "user": user.ravel(), "optimizer": optimizer.ravel()})
    for game in (long, {"user": pd.DataFrame(user), "optimizer": optimizer}):
        assert Bimatrix(game=game) == Bimatrix(game=game)
        np.testing.assert_array_equal(Bimatrix(game=game).matrices(), (user, optimizer))


def test_an_env_keeps_a_copy_of_its_data():
    values = np.array([0.5, 0.9, 0.2])
    env = PricingStatic(values=values)
    assert env == PricingStatic(values=values.tolist()) == pickle.loads(pickle.dumps(env))
    assert "values=<array of 3 x 1>" in repr(env)
    values[0] = 0.7
    changed = PricingStatic(values=values)
    assert env != changed
    assert [each.simulate(Unop(), Oracle()).instance["value"][0] for each in (env, changed, env)] == [0.5, 0.7, 0.5]


def test_unrated_counts_as_a_setting_only_once_it_is_set(tmp_path):
    path = write_ratings(tmp_path / "ratings.csv", [(1, 1, 1), (1, 2, 99), (1, 3, 3), (1, 4, 5)])
    env = Ratings(path=path, unrated=99)
    assert env.shelf(0, np.arange(1)).quality.tolist() == [[0, 0.5, 1]]
    assert "unrated" in Ratings(path=path).unused() - env.unused()


def present(preset):
    try:
        data.locate(preset, None)
    except MissingData:
        pytest.skip(f"the data set {preset} is not in $UNOP_DATA")
    return preset


@pytest.mark.parametrize(("preset", "users"), [("movielens_100k", 943), ("movielens_1m", 6040), ("jester", 24_983)])
def test_a_ratings_preset_has_all_its_users(preset, users):
    assert len(Ratings(path=present(preset)).indices()) == users
    result = Ratings(path=preset, units=40, horizon=4).simulate(Unop(), UniqueBest())
    assert_sound(result)
    assert result.means()["users_skipped"] == 0


@pytest.mark.parametrize(
    ("preset", "rows", "dimension", "accuracy"),
    [
        ("adult", 48_842, 108, 0.852),
        ("german", 1000, 61, 0.785),
        ("heloc", 10_000, 22, None),
        ("credit_card", 30_000, 23, None),
        ("give_me_some_credit", 150_000, 10, 0.934),
        ("bank_marketing", 45_211, 51, 0.901),
    ],
)
def test_a_table_preset_has_the_papers_size_and_accuracy(preset, rows, dimension, accuracy):
    result = Tabular(path=present(preset), units=2, horizon=20).simulate(Unop(), Logistic())
    assert_sound(result, negative_regret=True)
    means = result.means()
    assert (means["rows"], means["dimension"]) == (rows, dimension)
    if accuracy is None:  # the paper gives none; the model should beat naming the commoner label
        share = data.read_labelled(preset).labels.mean()
        assert means["pretrained_accuracy"] > max(share, 1 - share)
    else:
        assert means["pretrained_accuracy"] == pytest.approx(accuracy, abs=0.003)


def test_pretraining_does_not_depend_on_the_number_of_threads():
    def weights(threads):
        with threadpool_limits(threads):
            return _pretrain(present("bank_marketing"), None).weights

    np.testing.assert_array_equal(weights(1), weights(2))


def test_auction_bids_run_as_buyer_values():
    result = PricingStatic(values=present("ebay_auctions")).simulate(Unop(20), Oracle())
    assert_sound(result)
    assert len(result.units) == len(data.read_values("ebay_auctions"))


def test_gambits_games_run():
    games = sorted(Path(os.environ.get("UNOP_DATA", "absent"), "gambit").glob("*.nfg"))
    if not games:
        pytest.skip("there is no folder gambit with .nfg files in $UNOP_DATA")
    for game in games:
        assert_sound(Bimatrix(game=str(game), units=2, horizon=10).simulate(Unop(), Stackelberg()))
