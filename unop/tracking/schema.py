"""The stored form of a run, format version 1: the names of its MLflow tags, and the encoding of its params."""

import hashlib
import json
import re
from typing import Any

from unop.nodes import as_text

FORMAT = 1

FORMAT_TAG = "unop.format"
IDENTITY = "unop.identity"
CONFIGURATION = "unop.configuration"
SOURCE = "unop.source"
WORLD = "unop.world"
COMMAND = "unop.command"
MANIFEST = "unop.manifest"
REPLACED = "unop.replaced"
SIMULATORS = "unop.simulators"
"""The tag that lists every version of the simulators that has given the run's numbers, separated by spaces."""
OUTDATED = "unop.outdated"
"""The tag ``PART,PART: REASON``, set where something other than its manifest shows that a run is outdated."""
MERGED, OWN, FOREIGN = "unop.merged", "own", "foreign"
"""The tag of a merged run, and its two values.

The run is ``own`` if it is current and took no other's place, or once a repeat has agreed with it.
"""
ELSEWHERE = "unop.elsewhere"
"""The tag of a run that was computed outside the folder of the store's ``mlruns/``, and so does not move with it."""
DATA = "unop.data."
DATA_CONTEXT = "mlflow.data.context"
UNITS = "unop.units"
STUDY = "unop.study."
STUDY_FILE = "unop.study_file."
"""The prefix of a tag for a study with outputs. Its value is the number of runs, a space, and the file's path."""
PROJECT_COMMIT = "unop.project_commit"
"""The tag with the commit of the user's repository, which ends in ``-dirty`` if the run's code differs from it."""
REQUESTED = "unop.requested"
OWNER = "unop.owner"
WRITE = "unop.write"
ERROR = "unop.error"
CURVES = "unop.curves"
TRACES = "unop.traces"
RECORDS = "unop.records"
ROUNDS = "unop.rounds"
REPEATABLE = "unop.repeatable"
CURVE = "curve/"
TABLES = {"curves": CURVES, "traces": TRACES, "records": RECORDS, "rounds": ROUNDS}
"""The fields of a result that a run may hold as ``NAME.parquet``, each with the tag that says so."""

_LONGEST_PARAM = 5000


def encode_params(params: dict[str, Any]) -> dict[str, str]:
    """Return params as the strings that MLflow takes: text as it is, all else as JSON, a long value cut and hashed."""
    encoded = {}
    for key, value in params.items():
        text = as_text(value)
        if len(text) > _LONGEST_PARAM:
            text = f"{text[:200]}... sha256:{hashlib.sha256(text.encode()).hexdigest()}"
        encoded[re.sub(r"[^\w.\- ]", "_", key)] = text
    return encoded


def decode_param(text: str) -> Any:
    """Return the number, list or null that a stored param encodes, or else its text."""
    try:
        value = json.loads(text, parse_constant=str)
    except ValueError:
        return text
    return value if as_text(value) == text else text
