import csv

import pytest
from commands import unop

from unop.envs import PricingStatic
from unop.optimizers import Oracle
from unop.policies import Unop


def test_the_studies_fill_their_own_section_and_missing_data_leaves_a_gap(folder):
    unop(folder, "launch", "beyond", "--quick", UNOP_DATA=folder / "none")
    unop(folder, "report", "--paper", "--out", "out")
    figures = {path.stem for path in folder.glob("out/figures/beyond_*.png")}
    assert {"beyond_optimizers", "beyond_noise_curves", "beyond_padding_bars"} <= figures
    assert "unop data fetch jester" in (folder / "out" / "index.html").read_text()
    with (folder / "out" / "tables" / "beyond_noise.csv").open() as file:
        numbers = [float(cell) for row in csv.reader(file) for cell in row if cell.replace(".", "").isdigit()]
    expected = PricingStatic(units=20, noise=0.3, noise_on="offer").simulate(Unop(), Oracle()).means()["surplus"]
    assert any(number == pytest.approx(expected) for number in numbers)
