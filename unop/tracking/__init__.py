"""The MLflow store. This is the only code that imports MLflow, and it does so when a store is opened."""

from unop.tracking.faults import Unreachable
from unop.tracking.location import default_experiment, tracking_uri
from unop.tracking.runs import Run
from unop.tracking.schema import FORMAT
from unop.tracking.store import Store
from unop.tracking.writer import Writer

__all__ = ["FORMAT", "Run", "Store", "Unreachable", "Writer", "default_experiment", "tracking_uri"]
