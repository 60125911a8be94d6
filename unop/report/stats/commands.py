"""The commands that compute stored runs again, as few as can be pasted."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence

from unop.tracking import Run

_SWEEPABLE = re.compile(r"(\+*(?:alpha|seed|(?:env|policy|optimizer)(?:\.[\w.]+)?))=([\w.,/+-]+)")


def _merged(commands: Sequence[tuple[str, ...]], key: str) -> list[tuple[str, ...]]:
    """Commands that differ only in this key's value become one, which lists the values."""
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for words in commands:
        found = [match for word in words if (match := _SWEEPABLE.fullmatch(word)) and match[1] == key]
        if len(found) == 1:
            alike[tuple("\0" if word == found[0][0] else word for word in words)].append(found[0][2])
        else:
            alike[words] = []
    return [tuple(f"{key}={','.join(alike[words])}" if word == "\0" else word for word in words) for words in alike]


def _config_dir(runs: Iterable[Run]) -> list[str]:
    for words in (shlex.split(run.command) for run in runs if run.command):
        if "--config-dir" in words[:-1]:
            return words[words.index("--config-dir") :][:2]
    return []


def _words(run: Run, folder: Sequence[str]) -> tuple[str, ...]:
    """A current run's own command would change nothing, so it takes the plug-ins of another folder."""
    words = shlex.split(run.command or "")
    if folder and run.is_current and "--config-dir" in words[:-1]:
        words[words.index("--config-dir") + 1] = folder[1]
    return (*words, "rerun=true") if not run.is_repeatable and run.verdict.by_upgrade else tuple(words)


def commands(runs: Iterable[Run], beside: Iterable[Run] = ()) -> list[str]:
    """A run that stored no command is named by its id, and takes its plug-ins from where those ``beside`` it do."""
    runs, beside = list(runs), list(beside)
    folder, own = _config_dir(beside), {run.id for run in beside}
    quick = sorted({min(run.studies) for run in runs if run.quick and run.studies})
    runs = [run for run in runs if not (run.quick and run.studies)]
    single = list(dict.fromkeys(_words(run, () if run.id in own else folder) for run in runs if run.command))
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
