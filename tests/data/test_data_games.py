import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from omegaconf import OmegaConf

from unop.data import game_from_matrices, games, read_game
from unop.errors import UnopError

GAME = [[[1, 4], [2.5, 0], [3, 1]], [[-1, 8], [6, 0], [7, -1]]]
OPENING = 'NFG 1 R "A \\"small\\" {game}" { "Me" "It" } '
PAYOFFS = OPENING + "{ 3 2 }\n\n1 -1 5/2 6 3 7 4 8 0 0 1 -1\n"
OUTCOMES = (
    OPENING + '{ { "a" "b" "c" } { "x" "y" } }\n"two\nlines"\n'
    '{ { "" 1, -1 } { "b" 2.5, 6 } { "" 3 7 } { "" 4,8 } }\n1 2 3 4 0 1\n'
)
YAML = "user: [[1, 4], [5/2, 0], [3e0, 1]]\nOptimizer:\n\t- [-1, 08]\n\t- [6, 0]\n\t- [7, -1]\n"


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("games") / "game"

    def matrices(text, encoding="utf-8"):
        path.write_text(text, encoding=encoding)
        return [matrix.tolist() for matrix in read_game(path)]

    return matrices


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", [PAYOFFS, OUTCOMES, YAML], ids=["payoffs", "outcomes", "yaml"])
def test_every_form_gives_the_same_game(text, encoding, read):
    assert read(text, encoding) == GAME


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(arrays(float, array_shapes(min_dims=2, max_dims=2).map(lambda shape: (2, *shape)), elements=st.floats(-9, 9)))
def test_games_round_trip(read, game):
    _, rows, columns = game.shape
    flat = [str(game[player, row, column]) for column in range(columns) for row in range(rows) for player in (0, 1)]
    assert read(f"{OPENING}{{ {rows} {columns} }} {' '.join(flat)}") == game.tolist()
    assert read(json.dumps({"user": game[0].tolist(), "optimizer": game[1].tolist()})) == game.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAYOFFS.replace(" 1 -1\n", "\n"), "line 3: expected payoff 11 of 12"),
        (PAYOFFS + "9", "line 4: expected the end of a 3 x 2 game"),
        (PAYOFFS.replace("5/2", "5/0"), "line 3.*'5/0'"),
        (PAYOFFS.replace('"It"', '"It" "They"'), "3 players"),
        (PAYOFFS.replace("3 2", "99999 99999"), "1,000,000 action pairs"),
        (OUTCOMES.replace("4 0 1", "5 0 1"), "outcome from 0 to 4"),
        ('EFG 2 R "tree"', "extensive form"),
        ("user: [[1, 2], [3]]\noptimizer: [[1, 2], [3, 4]]", "user, row 2: 1 payoffs where row 1 has 2"),
        ("user: [[1, 2]]\noptimizer: [[1], [2]]", "1 x 2 but optimizer is 2 x 1"),
        ("user: [[1, .nan]]\noptimizer: [[1, 2]]", "row 1, column 2"),
        ("user: [[1]]\noptimizer: [[1]]\nuser: [[2]]", "line 3: user is given twice"),
        ("user: [[1]]", "needs the keys user and optimizer"),
        ("user: [[1]\noptimizer: [[1]]", "line 2.*not valid YAML"),
        ("1,2\n3,4", "is not a game"),
        ("user: [[1,200, 2,500]]\noptimizer: [[1,100, 3,750]]", "line 1: '1,200' could be one payoff or two"),
        ("user: [[3,000,1,000]]\noptimizer: [[3,000,1,000]]", "'3,000' could be"),
        ("user:\n- [1, 2]\n- [3, -0,5]\noptimizer: [[1, 2], [3, 4]]", "line 3: '-0,5' could be"),
        ("user: [[1,250.5, 2]]\noptimizer: [[1, 2,500,100]]", "'1,250.5' could be"),
        ('user: [["0,5"]]\noptimizer: [[1]]', "'0,5'.*decimal point"),
        ("user: [[0,5; 1,5]]\noptimizer: [[1, 2]]", "decimal point"),
        (PAYOFFS.replace("5/2", "2,5"), "'2,5' counts as two payoffs"),
    ],
    ids=range(21),
)
def test_refusals(text, message, read):
    with pytest.raises(UnopError, match=message):
        read(text)


@pytest.mark.parametrize(
    "rows",
    ["[[3,0,1],[5,100,2]]", "[[3,0,1], [5,100,2]]", "[[3,0, 1], [5, 100, 2]]", "[[03,00,01], [5, 100, 2]] # 1,000"],
)
def test_commas_without_spaces_still_separate(rows, read, caplog):
    assert read(f"user: {rows}\noptimizer: {rows}\nprices: [1,000, 2,000]") == [[[3, 0, 1], [5, 100, 2]]] * 2
    [line] = caplog.messages
    assert "a 2 x 3 game" in line
    assert "the user's payoffs from 0 to 100" in line


@pytest.mark.parametrize("rows", ["[[1, 2, 3], [4, 5, 6], [7, 8, 9]]", "\n" + "- - 1\n  - 2\n" * 4])
def test_a_game_past_the_limit_is_refused_before_it_is_parsed(rows, read, monkeypatch):
    monkeypatch.setattr(games, "MAX_PROFILES", 6)
    assert read(YAML) == GAME
    with pytest.raises(UnopError, match=r"line \d: over the limit of 6 payoffs"):
        read(f"user: {rows}\noptimizer: ] not YAML")
    monkeypatch.setattr(games, "MAX_YAML", 20)
    with pytest.raises(UnopError, match="MB for a game in YAML"):
        read(YAML)


@pytest.mark.parametrize("opening", ["[", "[ ", "- ", "{a: "])
def test_deep_nesting_is_refused(opening, read):
    with pytest.raises(UnopError, match=r"nested too deeply|maximum nesting depth"):
        read("user:\n " + opening * 100_000)


def test_matrices_from_a_config_or_from_arrays():
    for mapping in (
        OmegaConf.create({"user": GAME[0], "optimizer": GAME[1]}),
        {"user": np.array(GAME[0]), "optimizer": np.array(GAME[1])},
    ):
        assert [matrix.tolist() for matrix in game_from_matrices(mapping, "env.game")] == GAME
    for cell in (True, None, float("inf"), [1]):
        with pytest.raises(UnopError, match=r"env\.game, user, row 1, column 1"):
            game_from_matrices({"user": [[cell]], "optimizer": [[1]]}, "env.game")
