"""Hides the secrets in runs that earlier releases stored."""

from dataclasses import replace
from typing import Any

from unop.provenance import masking, scrubbing
from unop.provenance.entries import PARTS
from unop.tracking.runs import Run
from unop.tracking.schema import encode_params


def without_secrets(run: Run) -> Run:
    """Return a stored run with its secrets, such as API keys, masked, since unop up to 0.3 may have stored some.

    Any secrets that are found are also masked in this process's later output.
    """
    if "0.3" not in run.simulators or not run.plugins(*PARTS):
        return run
    params, secrets = masking.masked(run.params)
    hidden = masking.texts(secrets)
    scrubbing.remember([*hidden, *(text[-40:] for text in hidden)])  # a run's name keeps only the end of a value

    def read(name: str) -> Any:
        content = run.read(name)
        if name == "config.yaml":
            return scrubbing.scrubbed(masking.masked(content)[0])
        if name in ("records.parquet", "rounds.parquet"):
            return content.assign(**scrubbing.scrubbed(content.select_dtypes(exclude="number").to_dict("list")))
        return content

    changed = encode_params({key: params[key] for key, *_ in secrets})
    name, tags = scrubbing.scrubbed([run.name, run.tags])
    return replace(run, name=name, stored_params=run.stored_params | changed, tags=tags, read=read)
