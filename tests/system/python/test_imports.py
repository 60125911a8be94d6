"""What importing a part of the package loads, each in a new interpreter."""

import json
import subprocess
import sys

from unop.provenance import simulators


def test_importing_is_light():
    script = "import sys, unop; assert 'multirun' in dir(unop); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pandas", "hydra", "mlflow"}.intersection(loaded)


def test_importing_the_data_command_is_cheap():
    heavy = {"pandas", "sklearn", "pyarrow", "pooch", "openpyxl", "hydra", "mlflow"}
    code = f"import sys, unop.cli.data; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "[]\n"


def test_an_interval_needs_no_scipy():
    code = "import sys, unop.report.render.long_table as f, unop.report.stats.intervals as i"
    code += "; i.estimate(range(9)); print(*sys.modules)"
    assert "scipy" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_the_library_imports_neither_hydra_nor_mlflow():
    code = """
import sys, unop.envs, unop.metrics, unop.optimizers, unop.policies, unop.theory
unop.envs.Pricing(horizon=3).simulate(unop.policies.Unop(), unop.optimizers.Ucb())
print(sorted({"hydra", "omegaconf", "mlflow"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_the_papers_report_loads_no_simulator_and_no_hydra():
    code = "import sys, unop.paper.write; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"hydra", "unop.envs", "unop.config"}.intersection(loaded)


def test_the_source_hash_covers_all_that_a_simulation_imports():
    script = "import json, sys, unop.envs; print(json.dumps([m for m in sys.modules if m.startswith('unop.')]))"
    imported = {name.split(".")[1] for name in json.loads(subprocess.check_output([sys.executable, "-c", script]))}
    without_numbers = {"errors", "paths", "version"}
    assert imported - {name.removesuffix(".py") for name in simulators.SOURCE} == without_numbers
