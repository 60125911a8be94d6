"""A seed keeps its numbers at stated settings, and what the last release's docs show keeps working.

``names.json`` and ``offered.json`` list the names, keys and flags in those docs, and are edited by hand.
``UNOP_EXACT=1`` asks for the numbers' last digit too, in which NumPy's exp and log differ between processors.
"""

import contextlib
import importlib
import inspect
import json
import operator
import os
import re
import subprocess
import sys

import pytest
import released_cases as cases
import yaml

from unop.paths import CONF

TOLERANCE = 0 if os.environ.get("UNOP_EXACT") else 1e-10


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    """From a process of its own, where the released plug-ins cannot meet today's examples of the same names."""
    folder = tmp_path_factory.mktemp("released")
    cases.write_files(folder)
    script = (
        f"import json, sys; sys.path.append({str(cases.HERE)!r}); import released_cases as cases;"
        "print(json.dumps(cases.outcomes(list(cases.recorded('numbers')))))"
    )
    done = subprocess.run([sys.executable, "-c", script], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize("sweep", cases.SWEEPS)
def test_a_seed_gives_the_released_numbers(outcomes, sweep):
    released = cases.recorded("numbers")
    for line in cases.runs(sweep):
        assert line in released, f"{line}: record its numbers with python tests/released/released_cases.py"
        then, now = released[line], outcomes[line]
        assert now["configuration"] == then["configuration"], f"{line}: stored runs would no longer be its own"
        for table in ("metrics", "instance", "curves"):
            kept = {name: now[table].get(name) for name in then[table]}
            assert kept == pytest.approx(then[table], rel=TOLERANCE, abs=TOLERANCE), f"{line}: {table}"


def test_released_names_keep_their_parameters_in_order():
    for name, parameters in cases.recorded("names").items():
        module, _, path = name.partition(":")
        found = operator.attrgetter(path)(importlib.import_module(f"unop.{module}"))
        now = inspect.signature(found).parameters if parameters else ()
        assert [parameter for parameter in now if parameter in parameters] == parameters, name


def test_released_options_keep_their_keys_and_commands_their_flags(capsys):
    for name, words in cases.recorded("offered").items():
        part, _, option = name.partition("=")
        if option:
            content = yaml.safe_load((CONF / part / f"{option}.yaml").read_text())
            now = content.get(part, content)
        else:
            with contextlib.suppress(SystemExit):
                importlib.import_module(f"unop.cli.{name}").main(["--help"])
            now = re.findall(r"(?<=[\[ ])--?[a-z][a-z-]*", capsys.readouterr().out)
        assert set(words) <= set(now), name
