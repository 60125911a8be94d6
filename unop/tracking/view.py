"""Builds the link that opens the MLflow UI on an experiment's runs, with the swept settings and results as columns."""

import json
import logging
from collections import Counter, defaultdict
from collections.abc import Sequence

from unop.errors import UnopError
from unop.metrics import COMMON
from unop.tracking.location import default_experiment
from unop.tracking.runs import Run
from unop.tracking.store import Store

log = logging.getLogger(__name__)

KEY = "unop"
_PINNED = {"attributes.`Run Name`": 150, "runDateAndNestInfo": 80}
_BEFORE_RESULTS = 3
"""How many swept settings get a column before the metrics in the MLflow UI. More would push those out of sight."""


def _swept(runs: Sequence[Run]) -> list[str]:
    """Return the settings that vary among the runs, for the UI's columns. Those that concern most runs come first."""
    params = [run.stored_params for run in runs]
    values: dict[tuple[str, str | None], Counter[str]] = defaultdict(Counter)
    for stored in params:
        for key, value in stored.items():
            values[key, stored.get(key.partition(".")[0]) if "." in key else None][value] += 1
    concerned = Counter[str]()
    for (key, _), counts in values.items():
        if len(counts) > 1:
            concerned[key] += counts.total()
    keys = [key for key, _ in concerned.most_common()]

    def told_apart(by: list[str]) -> int:
        return len({tuple(map(stored.get, by)) for stored in params})

    for key in sorted({key for key, _ in values}.difference(keys)):  # a setting that is not in use is not stored
        if told_apart([*keys, key]) > told_apart(keys):
            keys.append(key)
    return [key for key in keys if key not in ("policy", "alpha", "policy.alpha")]


def state(runs: Sequence[Run]) -> dict[str, object]:
    """Return the columns and the sort order for the MLflow UI's table of these runs, as the UI saves a view."""
    swept = _swept(runs)
    settings = [key for key in swept if key != "seed"]
    front = ["policy", "alpha", *settings[:_BEFORE_RESULTS], *(["seed"] if "seed" in swept else [])]
    parts = ("params", front), ("metrics", COMMON), ("params", settings[_BEFORE_RESULTS:])
    widths = {f"{kind}.`{name}`": max(80, 30 + 7 * len(name)) for kind, names in parts for name in names}
    order = list(widths)
    return {
        "selectedColumns": order,
        "columnOrder": [*_PINNED, *order],
        "columnWidths": widths | _PINNED,
        "orderByKey": "metrics.`surplus`",
        "orderByAsc": False,
    }


def runs_page(store: Store, experiment: str | None) -> str:
    """Set up the columns of an experiment's table of runs in the MLflow UI, and return the URL path of its page.

    The UI's front page would not do as a link, since it is about traces and shows no runs.
    """
    if experiment is None:
        known = store.experiments()
        newest = max(known, key=lambda name: (len(known[name]), known[name]), default=default_experiment())
        experiment = default_experiment() if default_experiment() in known else newest
    page = f"/#/experiments/{store.experiment_id(experiment)}/runs?workflowType=machine_learning"
    tag, view = f"mlflow.sharedViewState.{KEY}", json.dumps(state(store.runs(experiment)))
    try:
        if store.experiment_tags(experiment).get(tag) != view:
            store.tag_experiment(experiment, tag, view)
    except UnopError as error:
        log.warning("%s. The UI opens on its own columns; add the results under Columns.", error)
        return page
    return f"{page}&viewStateShareKey={KEY}"
