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
"""The tag that lists the versions of unop's simulation code known to produce a run's numbers, separated by spaces."""
OUTDATED = "unop.outdated"
"""The tag that marks a run as outdated when no check of its files would reveal that.

An example is a plug-in that gave other numbers when run again. The value names the affected parts and the reason, as in
``env,policy: REASON``.
"""
MERGED, OWN, FOREIGN = "unop.merged", "own", "foreign"
"""The tag that marks a run as merged from another store, and the tag's two values.

``foreign`` means that the run counts as another project's, and ``own`` that it counts as this project's. A merged run
is ``own`` if its code matches this project's and the store had no valid run of its own with those settings and seed. It
also becomes ``own`` once a command here has reused or reproduced it.
"""
ELSEWHERE = "unop.elsewhere"
"""The tag of a run whose command was given in a folder other than the one that holds ``mlruns/``.

If the store moves, the code and data files of such a run are still looked for in their old place.
"""
DATA = "unop.data."
DATA_CONTEXT = "mlflow.data.context"
UNITS = "unop.units"
STUDY = "unop.study."
STUDY_FILE = "unop.study_file."
"""The prefix of a tag on a run that tells ``unop export`` where the YAML file of a study with outputs is.

The study's name follows the prefix. The value is ``COUNT PATH``: how many runs the study needs, and the file's path.
"""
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
"""Maps the name of each optional table of a run, stored as ``NAME.parquet``, to the tag that says the run has it."""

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
