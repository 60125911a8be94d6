"""Plots, heat maps and a sweep's page as a reader sees them, on runs in a real store."""

import colorsys
import itertools
import math
import random
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from browser import browser, needs_browser
from figures import appearances, entries, faults, said
from matplotlib.colors import to_rgb
from reports import log_runs

from unop.errors import UnopError
from unop.report import plots
from unop.report.render import colours
from unop.report.results import Results

ALPHA = "\N{GREEK SMALL LETTER ALPHA}"
LONG = [f"policy.{name}_of_the_buyer_before_the_first_offer" for name in ("patience", "expected_discount", "memory")]
AGENT = f"""
from unop.policies import Agent

class Own(Agent):
    def __init__(self, {", ".join(key.removeprefix("policy.") + "=0" for key in LONG)}):
        super().__init__()

    def act(self, step, utilities):
        return int(utilities.argmax())
"""
OWN = ("stubborn", "patient", "a_buyer_who_waits_for_the_second_offer_of_each_day")
"""The first two names pick the same spare colour."""
SMALL = "env.units=4 env.horizon=6"
WORDS = [
    "a",
    "of",
    "WWWWWW",
    "illicit",
    "$x^2$",
    "<b>",
    "_under",
    "tolerance",
    "(Q)",
    "buyer's",
    "data/2024/second_quarter/offers_by_region.csv",
]


def write_policies(folder):
    (folder / "own" / "policy").mkdir(parents=True)
    (folder / "own" / "figure_agent.py").write_text(AGENT)
    for name in OWN:
        keys = "".join(f"{key.removeprefix('policy.')}: 0\n" for key in LONG)
        (folder / "own" / "policy" / f"{name}.yaml").write_text(f"_target_: figure_agent.Own\n{keys}")


@pytest.fixture(scope="module")
def home(tmp_path_factory, empty_store):
    folder = tmp_path_factory.mktemp("figures")
    shutil.copytree(empty_store, folder / "mlruns")
    write_policies(folder)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        yield folder


@pytest.fixture(scope="module")
def found(home):
    return Results(log_runs("env.units=4 policy=greedy,unop optimizer=ucb,thompson env.prices=5,7 env.horizon=6,9"))


@pytest.fixture(scope="module")
def sixteen(home):
    settings = f"{LONG[0]}=1,2 {LONG[1]}=0.1,0.2,0.3,0.4 {LONG[2]}=[1,2],[1,3]"
    return Results(log_runs(f"{SMALL} policy=stubborn {settings}", config_dir="own"))


def random_sweep(rng, most):
    """The overrides of a sweep of at ``most`` so many runs."""
    own = rng.random() < 0.5
    shipped = ["greedy", "unop", "threshold", "boltzmann", "ir_epsilon_greedy", "fair_price", "gives_in"]
    choices = {
        "optimizer": ["ucb", "thompson", "exp3", "q_learning"],
        "env.prices": [3, 4, 5, 11, 101],
        "env.noise": [0, 1e-7, 0.0001, 0.012345, 0.012346, 0.1],
        "seed": [1, 2, 20260926],
    }
    if own:
        choices[LONG[0]] = [1, 2, 3, 1000001, 1000002, 1000003]
        choices[LONG[1]] = [f"{'a_long_folder/' * rng.randint(1, 14)}{at}/{'file_' * 12}.csv" for at in range(5)]
        choices[LONG[2]] = ["[1,2]", "[[1,0],[0,1]]", "[first,second,third]", "[]"]
    else:
        choices["alpha"] = [0.01, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3]
    sweep = {"policy": rng.sample(OWN if own else shipped, rng.randint(1, 3))}
    for key in rng.sample(list(choices), len(choices)):
        if (room := min(most // math.prod(map(len, sweep.values())), len(choices[key]))) > 1:
            sweep[key] = rng.sample(choices[key], rng.randint(2, room))
    return [f"{key}={','.join(map(str, values))}" for key, values in sweep.items()]


def random_labels(rng, found):
    known = found.naming.known
    names = [*found.varying, "surplus", *(f"{key}={value}" for key in found.varying for value in known[key])]
    chosen = rng.sample(sorted(names), rng.randint(0, len(names)))
    return {
        name: " ".join([*rng.choices(WORDS, k=rng.choice([0, 1, 2, 5, 12])), f"#{at}"])
        for at, name in enumerate(chosen)
    }


def check_figures(rng, found):
    """A plot, one of its panels by itself, and a heat map."""
    found, dpi = found.labelled(random_labels(rng, found)), rng.choice([100, 130, 200])
    policies = sorted(found.naming.known["policy"])
    baseline = "greedy" if "greedy" in policies and len(policies) > 1 and rng.random() < 0.5 else None
    keys = [key for key in found.varying if key != "policy"]
    x = rng.choice([*keys, "policy", "round"])
    chart = found.chart(x, "surplus,V_O" if x != "round" and rng.random() < 0.25 else "surplus", baseline)
    figure, columns = chart.figure(), rng.sample(keys, rng.randint(0, len(keys)))
    for each in (figure, next(chart.figures()), found.heatmap("policy", columns, baseline=baseline)):
        assert not faults(each, dpi)
    series = len(chart.labels) * (chart.x != "policy")
    assert len(set(entries(figure))) == len(set(appearances(figure))) == series
    assert len(set(said(axes.title for axes in figure.axes))) * (1 + ("metric" in chart.panel_keys)) == len(
        chart.panels
    )
    for axes in figure.axes:
        assert len(set(ticks := said(axes.get_xticklabels()))) == len(ticks)


@pytest.mark.parametrize("seed", range(4))
def test_no_text_of_a_random_sweep_overlaps_or_leaves_the_figure(home, seed):
    rng = random.Random(seed)
    check_figures(rng, Results(log_runs(SMALL, *random_sweep(rng, 16), config_dir="own")))


def test_the_measure_finds_text_that_overlaps_or_leaves():
    with plots.figure(2, 2) as figure:
        axes = figure.subplots()
        axes.set_xticks(np.linspace(0, 1, 30), ["slanted"] * 30, rotation=40, ha="right", rotation_mode="anchor")
        axes.set_ylabel("long " * 20)
        figure.legend(axes.plot([0, 1]), ["entry"], loc="center")
    assert {kind for kind, *_ in faults(figure)} == {"leaves", "overlap", "covers", "enters"}


@pytest.mark.parametrize("x", ["round", "env.horizon", "optimizer"])
def test_sixteen_series_with_long_names_are_told_apart(sixteen, x):
    figure = sixteen.plot(x)
    assert len(set(entries(figure))) == len(set(appearances(figure))) == 16
    assert not faults(figure) and figure.get_figwidth() <= plots.PAGE
    assert all("(1, 2)" in entry or "(1, 3)" in entry for entry in entries(figure))


def test_too_many_series_are_refused_and_the_page_says_so(sixteen, monkeypatch):
    monkeypatch.setattr(colours, "MOST_SHADES", 10)
    with pytest.raises(UnopError, match=f"16 series .* fewer values of .*{LONG[0]}.* with --where"):
        sixteen.plot("round")
    assert "The plot against round is left out: 16 series" in sixteen.page()


def test_a_plot_is_in_words_and_its_lines_keep_their_typed_labels(found):
    figure = found.plot("env.horizon", baseline="greedy")
    axes = figure.axes[2]
    assert said([axes.title, axes.xaxis.label, axes.yaxis.label]) == [
        "Optimizer = UCB, Prices = 5",
        "Horizon",
        "User's surplus: gain over Greedy",
    ]
    assert entries(figure) == [f"UNOP, {ALPHA} = 0.15"] and axes.lines[0].get_label() == "unop alpha=0.15"
    assert figure.get_figwidth() <= plots.PAGE


def test_labels_and_order_reach_every_part_of_a_plot(found):
    labels = {"unop": "Ours", "env.prices": "K", "ucb": "$U$", "surplus": "Kept", "optimizer": "Seller"}
    chart = found.chart("optimizer", labels=labels, order={"policy": "unop", "optimizer": "ucb", "env.prices": [7]})
    figure = chart.figure()
    axes = figure.axes[2]
    assert entries(figure) == [f"Ours, {ALPHA} = 0.15", "Greedy"]
    assert said([axes.title, axes.xaxis.label, axes.yaxis.label]) == ["Horizon = 9, K = 7", "Seller", "Kept"]
    assert said(axes.get_xticklabels()) == ["$U$", "Thompson"] and not axes.get_xticklabels()[0].get_parse_math()
    table = found.where("env.horizon=9 env.prices=7").table("policy", "optimizer")
    assert axes.lines[1].get_ydata().tolist() == table.iloc[0][["ucb", "thompson"]].tolist()
    assert chart.caption().startswith("Kept, by Seller (")


@pytest.mark.parametrize(
    ("choice", "ticks", "places"),
    [
        ({"labels": {"env.horizon=9": "Long"}}, ["6", "Long"], [0, 1]),
        ({"order": "env.horizon=9"}, ["9", "6"], [0, 1]),
        ({"order": "env.horizon=6,9"}, ["6", "9"], [6, 9]),
    ],
)
def test_numbers_with_a_label_or_another_order_are_drawn_as_names(found, choice, ticks, places):
    (axes,) = found.where("optimizer=ucb env.prices=5 policy=unop").plot("env.horizon", **choice).axes
    assert said(axes.get_xticklabels()) == ticks and list(axes.lines[0].get_xdata()) == places


@pytest.mark.parametrize(
    ("x", "text"),
    [
        ("env.horizon", "Bands are 95% intervals of the mean over 4 units."),
        ("policy", "Bars are 95% intervals of the mean over 4 units."),
        ("round", "Bands are 95% intervals over units."),
    ],
)
def test_a_plot_says_what_its_bands_are(found, x, text):
    figure = found.where("optimizer=ucb env.prices=5").plot(x)
    assert said([*figure.texts, *(legend.get_title() for legend in figure.legends)])[0].startswith(text)


def test_no_spare_colour_is_blue_or_near_those_of_the_main_policies():
    spare = {colours.look(f"own_{number}")[0] for number in range(200)}
    assert len(spare) == 7
    for colour in spare:
        hue, _, saturation = colorsys.rgb_to_hls(*to_rgb(colour))
        assert not (saturation and 160 < 360 * hue < 280)
        for name in ("greedy", "unop", "threshold"):
            assert math.dist(to_rgb(colour), to_rgb(colours.look(name)[0])) > 0.35


def test_users_policies_are_told_apart_whatever_their_names(home):
    assert colours.look(OWN[0])[0] == colours.look(OWN[1])[0]
    own = Results(log_runs(f"{SMALL} policy={OWN[0]},{OWN[1]}", config_dir="own"))
    looks = appearances(own.plot("round"))
    assert looks[0][0] != looks[1][0] and appearances(own.plot("round", order=f"policy={OWN[0]}")) == looks[::-1]
    for names in itertools.combinations([f"own_{number}" for number in range(20)], 2):
        (one, marker), (other, its_marker) = map(colours.looks(["greedy", "unop", *names]).get, names)
        assert math.dist(to_rgb(one), to_rgb(other)) > 0.35 and marker != its_marker


def headings(axes):
    """The texts outside the cells, with their places."""
    return [(text.get_text(), text.get_position()) for text in axes.texts if text.get_in_layout()]


def test_a_heat_map_nests_its_headings_in_words_and_in_order(found):
    figure = found.heatmap("policy", "optimizer,env.prices", labels={"env.prices": "K"}, order="optimizer=ucb")
    (axes,) = figure.axes
    outside = headings(axes)
    assert {("UCB", (0.5, 0)), ("Thompson", (2.5, 0)), ("6", (0, 0.5)), ("9", (0, 2.5))} <= set(outside)
    assert {"Horizon", "Policy", ALPHA, "K", "Optimizer"} <= dict(outside).keys()
    assert said(axes.get_xticklabels()) == ["5", "7", "5", "7"]
    table = found.table("policy", "optimizer,env.prices")[["ucb", "thompson"]]
    assert axes.images[0].get_array().tolist() == table.to_numpy().tolist() and not faults(figure)


def test_any_frame_is_nested_the_same_way():
    rows = pd.MultiIndex.from_tuples([("a", 1.0), ("a", 2.5), ("b", None)], names=["kind", None])
    columns = pd.MultiIndex.from_product([["x", "y"], ["a long name of a column " * 2, "short"]], names=[0, "inner"])
    figure = plots.heatmap(pd.DataFrame([[1, 2, np.nan, np.inf]] * 3, rows, columns), "Title")
    (axes,) = figure.axes
    assert {("a", (0, 0.5)), ("b", (0, 2)), ("x", (0.5, 0)), ("y", (2.5, 0))} <= set(headings(axes))
    assert said(axes.get_yticklabels()) == ["1", "2.5", ""] and not faults(figure)


@pytest.mark.parametrize("frame", [pd.DataFrame(), pd.DataFrame({"a": ["text"]})])
def test_a_frame_without_numbers_is_refused(frame):
    with pytest.raises(UnopError, match="a heat map needs a table"):
        plots.heatmap(frame)


@pytest.fixture(scope="module")
def page(found, home):
    found.page(home / "page.html", labels={"env.prices": "<K>"})
    return home / "page.html"


def test_the_page_opens_with_one_table_and_one_picture(page, found):
    opening = page.read_text("utf-8").partition('<details class="part">')[0]
    assert (opening.count("<table"), opening.count("<img")) == (1, 1)
    assert all(f"{mean:.3f}" in opening for mean in found.table().to_numpy().ravel())
    assert re.findall(r'<a href="#.*?">(.*?)</a>', opening) == [
        *("At a glance", "By optimizer", "By horizon", "By &lt;K&gt;", "Round by round", "Every run")
    ]
    greedy, unop = found.table(["optimizer", "env.prices", "env.horizon"], "policy,alpha").to_numpy().T
    assert f"UNOP, {ALPHA} = 0.15 in {(unop > greedy).sum()} of 8 settings" in opening


@needs_browser
def test_each_link_of_the_contents_unfolds_its_part(page):
    with browser(390, 800) as driver:
        driver.get(page.as_uri())
        links, parts = driver.find_elements("css selector", "nav a")[1:], driver.find_elements("class name", "part")
        assert len(links) == len(parts) == 5
        for link, part in zip(links, parts, strict=True):
            assert not part.get_attribute("open")
            link.click()
            assert part.get_attribute("open") and part.text.startswith(link.text)
            assert 0 <= driver.execute_script("return arguments[0].getBoundingClientRect().top", part) < 800
