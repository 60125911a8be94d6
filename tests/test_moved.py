"""The module paths of versions 0.1 and 0.2 lead to the same classes."""

import importlib
import pickle

from unop import envs, moved
from unop.config.build import build_part


def test_an_old_path_gives_the_module_itself():
    for old, new in moved.MOVED.items():
        assert importlib.import_module(f"unop.{old}") is importlib.import_module(f"unop.{new}")


def test_old_targets_and_pickles():
    for path in ("pricing.Pricing", "bimatrix.Bimatrix", "menu.Tax", "shared_price.SharedPrice"):
        assert type(build_part("env", {"_target_": f"unop.envs.{path}"})) is getattr(envs, path.partition(".")[2])
    assert pickle.loads(b"cunop.envs.result\nResult\n.") is envs.Result
