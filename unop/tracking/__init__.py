"""The MLflow store. This is the only code that imports MLflow, and it does so when a store is opened."""

from unop.tracking.runs import FORMAT, Run
from unop.tracking.store import Store
from unop.tracking.writer import Writer

__all__ = ["FORMAT", "Run", "Store", "Writer"]
