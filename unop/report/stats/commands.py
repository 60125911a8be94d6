"""Writes the shell commands that compute stored runs again, merged into as few as possible."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence

from unop.paths import STUDIES
from unop.tracking import Run

_SWEEPABLE = re.compile(r"(\+*(?:alpha|seed|(?:env|policy|optimizer)(?:\.[\w.]+)?))=([\w.,/+-]+)")


def _merged(commands: Sequence[tuple[str, ...]], key: str) -> list[tuple[str, ...]]:
    """Merge the ``unop run`` commands that differ only in the value of ``key`` into one sweep over those values."""
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for words in commands:
        matches = [match for word in words if (match := _SWEEPABLE.fullmatch(word)) and match[1] == key]
        if len(matches) == 1:
            alike[tuple("\0" if word == matches[0][0] else word for word in words)].append(matches[0][2])
        else:
            alike[words] = []
    return [tuple(f"{key}={','.join(alike[words])}" if word == "\0" else word for word in words) for words in alike]


def _config_dir(runs: Iterable[Run]) -> list[str]:
    for words in (shlex.split(run.command) for run in runs if run.command):
        if "--config-dir" in words[:-1]:
            return words[words.index("--config-dir") :][:2]
    return []


def _words(run: Run, anew: bool) -> tuple[str, ...]:
    """Return the shell command that made a run, split into words.

    With ``anew``, ``rerun=true`` is added where the command would otherwise reuse the stored run although its results
    could differ, as with an external player.
    """
    words = tuple(shlex.split(run.command or ""))
    return (*words, "rerun=true") if anew and not run.is_repeatable and not run.is_outdated else words


def commands(runs: Iterable[Run], beside: Iterable[Run] = (), anew: bool = False) -> list[str]:
    """Return the shell commands that produce these runs, merged into sweeps where possible.

    With ``anew``, the command for a run whose results could differ next time, as with an external player, forces it to
    be computed again. A run that did not store its command gets ``unop run --from ID``, with the ``--config-dir`` that
    the runs in ``beside`` used, if any.
    """
    runs, folder = list(runs), _config_dir(beside)
    shipped = {path.stem for path in STUDIES.glob("*.yaml")}
    quick = sorted({min(run.studies & shipped) for run in runs if run.quick and run.studies & shipped})
    runs = [run for run in runs if not (run.quick and run.studies & shipped)]
    single = list(dict.fromkeys(_words(run, anew) for run in runs if run.command))
    lines = merged = [words for words in single if words[:2] == ("unop", "run")]
    keys = dict.fromkeys(match[1] for words in lines for word in words if (match := _SWEEPABLE.fullmatch(word)))
    for key in reversed(keys):
        merged = _merged(merged, key)
    return [
        *(shlex.join(words if words in single else (*words[:2], "-m", *words[2:])) for words in merged),
        *(shlex.join(words) for words in single if words not in lines),
        *(shlex.join(["unop", "run", *folder, "--from", run.id]) for run in runs if not run.command),
        *(shlex.join(["unop", "launch", *folder, study, "--quick"]) for study in quick),
    ]
