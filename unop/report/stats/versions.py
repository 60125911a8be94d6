"""Keeps runs on other code or data apart, and says which are behind and what brings them up to date."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from unop.manifest import older
from unop.manifest.entries import PARTS, SCENARIO
from unop.manifest.judge import differ
from unop.report.stats.commands import commands
from unop.report.stats.notes import note, some
from unop.tracking import Run

KEY = "code_version"
"""``PART.code_version`` is the setting that a report adds to tell them apart."""
OUTDATED = "outdated"


def _is_apart(one: Run, other: Run, part: str) -> bool:
    """Of an older release's world the env and the optimizer cannot be told apart; :func:`mixed` speaks for those."""
    if (part in one.verdict.parts) != (part in other.verdict.parts):
        return True
    return (part not in SCENARIO or bool(one.manifest_id and other.manifest_id)) and differ(one, other, [part])


def labels(runs: Sequence[Run]) -> dict[str, dict[str, str]]:
    """For each run's id, a setting for each part that is outdated, or that these runs have in several versions."""
    found: dict[str, dict[str, str]] = defaultdict(dict)
    for part in PARTS:
        by_option: dict[tuple[str, ...], list[list[Run]]] = defaultdict(list)
        for run in sorted(runs, key=lambda run: run.standing, reverse=True):
            versions = by_option[run.params[part], str(run.params.get(f"{part}._target_"))]
            if (same := next((each for each in versions if not _is_apart(each[0], run, part)), None)) is None:
                versions.append(same := [])
            same.append(run)
        for versions in by_option.values():
            names = Counter[str]()
            for same in versions:
                name = OUTDATED if part in same[0].verdict.parts else "older" if names else "newest"
                names[name] += 1
                for run in same if len(versions) > 1 or name == OUTDATED else ():
                    found[run.id][f"{part}.{KEY}"] = name + f" {names[name]}" * (names[name] > 1)
            behind = [run for same in versions[1:] for run in same if run.verdict.state != OUTDATED]
            note_stale("Kept apart", behind if part == "policy" else [], versions[0])
    return found


def listed(runs: Iterable[Run], beside: Iterable[Run]) -> str:
    """The commands for these runs, as the last lines of a note."""
    return "".join(f"\n  {command}" for command in commands(runs, beside))


def _why(runs: Sequence[Run]) -> str:
    return f"{some([run.name for run in runs])} ({some([run.verdict.reason for run in runs])})"


def _flagged(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """Those that are outdated, and those of plug-ins that are not here to be checked."""
    runs = list(runs)
    stale = [run for run in runs if run.verdict.state == OUTDATED]
    unchecked = [run for run in runs if run.verdict.state == "unknown" and run.manifest.homes]
    return {word: found for word, found in ((OUTDATED, stale), ("unchecked", unchecked)) if found}


def _unrepeatable(runs: Iterable[Run]) -> list[str]:
    names = [run.name for run in runs if not run.is_repeatable]
    return [f"Not repeatable, since an external player gave the answers: {some(names)}."] if names else []


def caption(runs: Iterable[Run]) -> str:
    """What a table or plot of these runs must say of itself."""
    runs = list(runs)
    flags = [f"{word.upper()}: {_why(found)}." for word, found in _flagged(runs).items()]
    return " ".join([*flags, *_unrepeatable(runs)])


def banner(runs: Iterable[Run]) -> str:
    """The same in a few words, for inside a picture."""
    runs = list(runs)
    words = [*_flagged(runs), *["unrepeatable"] * len(_unrepeatable(runs))]
    return f"With {' and '.join(words)} runs" if words else ""


def note_states(runs: Sequence[Run]) -> None:
    for text in _unrepeatable(runs):
        note(text)
    if stale := [run for run in runs if run.verdict.state == OUTDATED]:
        note(f"These runs are outdated: {_why(stale)}. Bring them up to date with:{listed(stale, runs)}")
    if unknown := [run for run in runs if run.verdict.state == "unknown" and run.manifest_id]:
        note(f"Whether these runs are current is unknown: {_why(unknown)}.")
    asked = {run.command for run in runs if run.is_current and not run.verdict.reason}
    if edited := [run for run in runs if run.is_current and run.command not in asked]:
        note(
            f"These runs have the settings that they ran with, which may not be today's: {_why(edited)}. "
            f"For today's, run:{listed(edited, runs)}"
        )


def note_stale(what: str, stale: Sequence[Run], newer: Sequence[Run], said: bool = False) -> None:
    """``what`` follows from their being stale. ``said`` spares the commands that :func:`note_states` has given."""
    if stale:
        again = listed([run for run in stale if not (said and run.verdict.state == OUTDATED)], newer)
        note(
            f"{what}: {some([run.name for run in stale])} ran on other code or data than "
            f"{some([run.name for run in newer])}.{again and ' Bring them up to date with:'}{again}"
        )


def note_unverified(runs: Sequence[Run]) -> None:
    if old := [run for run in runs if not run.world]:
        note(
            f"Paired on trust: {some([run.name for run in old])} came from a release that kept no separate record of "
            f"your env's and optimizer's code. If you have changed that since, run:{listed(old, runs)}"
        )


def mixed(runs: Iterable[Run]) -> tuple[list[Run], list[Run]]:
    """The runs that met an older version of their env and optimizer than others did, and the newest of those."""
    alike: dict[tuple[str, ...], list[Run]] = defaultdict(list)
    for run in runs:
        alike[*older.classes(run, SCENARIO), *(str(run.spelled.get(key)) for key in sorted(run.data))].append(run)
    stale, newer = [], []
    for found in alike.values():
        newest = max(found, key=lambda run: run.standing)
        behind = [run for run in found if differ(run, newest, SCENARIO)]
        stale += behind
        newer += [newest] * bool(behind)
    return stale, newer


def note_mixed(runs: Iterable[Run]) -> None:
    note_stale("Not comparable", *mixed(runs), said=True)
