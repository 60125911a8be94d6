"""Hands a sweep's secrets, such as API keys, to its workers in an environment variable, to keep them off the disk."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import replace

from unop.provenance import masking, scrubbing
from unop.sweep.slices import Slice

VARIABLE = "UNOP_SWEEP_SECRETS"


def _map_secrets(slice_: Slice, change: Callable[[str], str]) -> Slice:
    secrets = {keys: change(text) for keys, text in slice_.job.secrets.items()}
    return slice_._replace(job=replace(slice_.job, secrets=secrets)) if secrets else slice_


class SecretTable:
    """Numbers a sweep's secrets, such as API keys, so that the files for its workers can hold the numbers instead."""

    def __init__(self, secrets: Iterable[str]) -> None:
        self._secrets = list(dict.fromkeys(secrets))

    @classmethod
    def inherited(cls) -> "SecretTable":
        """Take the sweep's secrets out of this worker's environment, and have them masked in its output from now on."""
        secrets = json.loads(os.environ.pop(VARIABLE, "[]"))
        scrubbing.remember(masking.texts({(number,): text for number, text in enumerate(secrets)}))
        return cls(secrets)

    def variables(self) -> dict[str, str]:
        """Return the environment variable, as a mapping, that hands the sweep's secrets to a child process."""
        return {VARIABLE: json.dumps(self._secrets)}

    def sealed(self, slice_: Slice) -> Slice:
        """Return a copy of a slice of a run that is safe to write to disk, with a number in place of each secret."""
        return _map_secrets(slice_, lambda text: str(self._secrets.index(text)))

    def opened(self, slice_: Slice) -> Slice:
        """Put back the secrets that :meth:`sealed` took out of a slice (a worker's share of a run), in a copy."""
        return _map_secrets(slice_, lambda number: self._secrets[int(number)])
