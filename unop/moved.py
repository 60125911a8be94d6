"""Keeps the module paths of versions 0.1 and 0.2 working: in imports, in a ``_target_`` and in pickles.

What those versions documented is all there. Their undocumented helpers may have changed.
"""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "advice.trial": "advice.candidates",
    "config.catalog": "config.option_list",
    "config.fresh": "config.reload",
    "config.hydra_node": "config.compose.hydra_node",
    "config.loader": "config.compose.loader",
    "config.misfits": "config.skips",
    "config.plain_yaml": "config.study_file",
    "config.shadows": "config.compose.name_clashes",
    "config.shortcut": "config.compose.shortcut",
    "config.vetting": "config.trial_process",
    "data.archives": "data.tables.archives",
    "data.binary": "data.tables.binary",
    "data.cells": "data.tables.cells",
    "data.delimited": "data.tables.delimited",
    "data.grid": "data.tables.grid",
    "data.identifiers": "data.tables.identifiers",
    "data.layout": "data.tables.layout",
    "data.loading": "data.tables.loading",
    "data.matrix": "data.ratings_matrix",
    "data.quoting": "data.tables.quoting",
    "data.roles": "data.ratings_columns",
    "data.table": "data.tables.table",
    "data.text": "data.tables.text",
    "envs.best_lists": "envs.recommend.best_lists",
    "envs.bimatrix": "envs.games.bimatrix",
    "envs.bimatrix_static": "envs.games.static",
    "envs.catalogs": "envs.recommend.catalogs",
    "envs.loop": "envs.engine.loop",
    "envs.market": "envs.pricing.market",
    "envs.market_demand": "envs.pricing.demand",
    "envs.menu": "envs.games.menu",
    "envs.posting": "envs.engine.posting",
    "envs.pricing_dp": "envs.pricing.dp",
    "envs.pricing_offers": "envs.pricing.offers",
    "envs.ratings": "envs.recommend.rated",
    "envs.recsys": "envs.recommend.recsys",
    "envs.result": "envs.engine.result",
    "envs.rules": "envs.engine.answers",
    "envs.shared_price": "envs.pricing.shared",
    "envs.slate": "envs.recommend.slate",
    "envs.solos": "envs.engine.per_unit",
    "envs.sources": "envs.data_cache",
    "envs.spies": "envs.checks.probes",
    "envs.tally": "envs.engine.tally",
    "envs.user": "envs.engine.user",
    "envs.vetting": "envs.checks.trial",
    "report.charts": "report.render.charts",
    "report.commands": "report.stats.commands",
    "report.compare": "report.stats.compare",
    "report.curves": "report.stats.curves",
    "report.formats": "report.render.long_table",
    "report.groups": "report.stats.groups",
    "report.intervals": "report.stats.intervals",
    "report.looks": "report.render.colours",
    "report.markup": "report.render.markup",
    "report.notes": "report.stats.notes",
    "report.paper.audit.page": "report.paper.audit.chapters",
    "report.paper.beyond.lists": "report.paper.beyond.recommendation",
    "report.paper.page": "report.paper.index_page",
    "report.paper.parts": "report.paper.outline",
    "report.paper.plots": "report.paper.drawing",
    "report.paper.sections.causes": "report.paper.sections.retests",
    "report.paper.sections.theory": "report.paper.sections.propositions",
    "report.settings": "report.stats.settings",
    "report.studies.blocks": "report.render.blocks",
    "report.wide": "report.render.wide_table",
}


class _Alias:
    """A finder and loader, which gives the module itself under its old name."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, rest = name.partition(".")
        return ModuleSpec(name, self) if package == "unop" and rest in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module("unop." + MOVED[module.__name__.removeprefix("unop.")])


def attribute(package: str, name: str) -> ModuleType:
    """For a package's ``__getattr__``: a module that it once had."""
    if f"{package}.{name}".removeprefix("unop.") not in MOVED:
        raise AttributeError(f"module '{package}' has no attribute '{name}'")
    return importlib.import_module(f"{package}.{name}")


def install() -> None:
    """Ahead of Python's own finders, which would take an old file that an upgrade by copying has left behind."""
    sys.meta_path.insert(0, _Alias())
