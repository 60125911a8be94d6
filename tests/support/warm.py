"""Imported by the process that commands are forked from: it does once what each of them would do at its start."""

import gc
import importlib

MODULES = (
    *("mlflow", "mlflow.store.tracking.sqlalchemy_store", "alembic.command", "sqlalchemy.dialects.sqlite"),
    *("hydra", "joblib", "pyarrow.parquet", "pyarrow.pandas_compat", "matplotlib.figure"),
    *("unop.runner", "unop.report.results", "unop.cli.report_output"),
)


def fill_caches():
    """Libraries build these at their first use."""
    import sqlalchemy.orm
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.plugins import Plugins

    sqlalchemy.orm.configure_mappers()
    Plugins.instance()
    OverridesParser.create().parse_overrides(["a=b", "a.b=1,2.5", "+a/b=c", "a='${b:c}'"])


gc.disable()
for module in MODULES:
    importlib.import_module(module)
fill_caches()
gc.freeze()
gc.enable()
