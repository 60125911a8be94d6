"""Hands the jobs' secrets to the workers in an environment variable, since the queue is on disk."""

import json
import os
from collections.abc import Callable, Iterable
from dataclasses import replace

from unop import masking, scrubbing
from unop.sweep.pieces import Piece

VARIABLE = "UNOP_SWEEP_SECRETS"


def _with(piece: Piece, change: Callable[[str], str]) -> Piece:
    secrets = {keys: change(text) for keys, text in piece.job.secrets.items()}
    return piece._replace(job=replace(piece.job, secrets=secrets)) if secrets else piece


class SecretTable:
    """A sweep's secrets, each under a number."""

    def __init__(self, secrets: Iterable[str]) -> None:
        self._secrets = list(dict.fromkeys(secrets))

    @classmethod
    def inherited(cls) -> "SecretTable":
        """In a worker: the command's table, which leaves the environment with this, and is scrubbed from now on."""
        secrets = json.loads(os.environ.pop(VARIABLE, "[]"))
        scrubbing.remember(masking.texts({(number,): text for number, text in enumerate(secrets)}))
        return cls(secrets)

    def variables(self) -> dict[str, str]:
        """What a child's environment needs for :meth:`inherited`."""
        return {VARIABLE: json.dumps(self._secrets)}

    def sealed(self, piece: Piece) -> Piece:
        """With a number in place of each secret."""
        return _with(piece, lambda text: str(self._secrets.index(text)))

    def opened(self, piece: Piece) -> Piece:
        """A sealed piece with its secrets again."""
        return _with(piece, lambda number: self._secrets[int(number)])
