"""Every public class and method says what it is for, itself or through the class that it overrides."""

import importlib
import inspect
import pkgutil
from functools import cached_property

import unop


def documented(kind, name):
    members = (vars(base)[name] for base in kind.__mro__ if name in vars(base))
    return any(getattr(member, "__func__", member).__doc__ for member in members)


def undocumented(module):
    for name, kind in vars(module).items():
        if inspect.isclass(kind) and kind.__module__ == module.__name__ and not name.startswith("_"):
            if not kind.__doc__ or kind.__doc__.startswith(f"{name}("):  # a dataclass makes one of its signature
                yield f"{module.__name__}.{name}"
            for own, member in vars(kind).items():
                is_method = inspect.isfunction(member) or isinstance(
                    member, property | cached_property | classmethod | staticmethod
                )
                if is_method and not own.startswith("_") and not documented(kind, own):
                    yield f"{module.__name__}.{name}.{own}"


def test_public_classes_and_methods_have_docstrings():
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(unop.__path__, "unop.")]
    assert len(modules) > 200
    assert [name for module in modules for name in undocumented(module)] == []
