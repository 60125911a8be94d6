"""The module paths of versions 0.1 and 0.2 lead to the same classes."""

import importlib
import pickle
import sys

from unop import envs, moved
from unop.config.build import build_part


def test_an_old_path_gives_the_module_itself():
    for old, new in moved.MOVED.items():
        assert importlib.import_module(f"unop.{old}") is importlib.import_module(f"unop.{new}")


def test_old_targets_and_pickles():
    for path in ("pricing.Pricing", "bimatrix.Bimatrix", "menu.Tax", "shared_price.SharedPrice"):
        assert type(build_part("env", {"_target_": f"unop.envs.{path}"})) is getattr(envs, path.partition(".")[2])
    of_0_1 = b"ccopyreg\n__newobj__\n(cunop.envs.result\nResult\ntR"
    of_0_1 += b"(Vunits\n(I0\nlVmetrics\n(dVinstance\n(dVcurves\n(ddb."
    assert pickle.loads(of_0_1) == envs.Result([0], {})


def test_an_old_module_is_an_attribute_of_its_package(monkeypatch):
    monkeypatch.delitem(sys.modules, "unop.envs.tally", raising=False)
    monkeypatch.delitem(vars(envs), "tally", raising=False)
    assert envs.tally.Choice is envs.Choice and not hasattr(envs, "talley")
