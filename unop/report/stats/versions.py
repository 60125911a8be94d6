"""Keeps runs on different versions of code or data apart, and warns of the older ones and how to update them."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from unop.provenance.entries import PARTS, SCENARIO
from unop.report.stats.commands import commands
from unop.report.stats.notes import note, some
from unop.tracking import Run
from unop.tracking.replacement import conflict, differ

KEY = "code_version"
"""The last part of a key like ``policy.code_version``, a setting that reports add to runs.

Its value, such as ``newest`` or ``outdated``, tells apart runs that used different versions of code or data.
"""
OUTDATED = "outdated"


def _place(run: Run, part: str) -> tuple[Any, ...]:
    """Return where a run's plug-in was loaded from, if it has one. Copies in two folders count as two versions.

    That is because the files beside a plug-in may differ without any record showing it.
    """
    return run.origin.of_part(part) if run.plugins(part) else ()


def _by_version(runs: Iterable[Run], part: str) -> list[list[Run]]:
    """Group runs of one env, policy or optimizer by the version of its code and data, most up to date first."""
    clusters: list[tuple[dict[Any, frozenset[Any]], list[Run]]] = []
    for run in sorted(runs, key=lambda run: run.standing, reverse=True):
        used = run.versions[part] | {"place": frozenset([_place(run, part)])}
        if (same := next((each for each in clusters if not conflict(each[0], used)), None)) is None:
            clusters.append(same := ({}, []))
        same[0].update({key: versions & same[0].get(key, versions) for key, versions in used.items()})
        same[1].append(run)
    return [members for _, members in clusters]


def _names(versions: Sequence[Sequence[Run]], part: str) -> Iterator[str]:
    """Yield a display name, such as ``newest``, ``older`` or ``outdated``, for each version of some code and data.

    ``part`` says whose: the ``env``'s, ``policy``'s or ``optimizer``'s. ``versions`` holds the runs of each version,
    most up to date first.
    """
    heads, counts = [runs[0] for runs in versions], Counter[str]()
    places = {_place(run, part) for run in heads if not run.is_foreign and run.manifest_id}
    for run in heads:
        name = "older" if counts["newest"] else "newest"
        if part in run.verdict.parts or run.is_foreign:
            name = OUTDATED if part in run.verdict.parts else "merged"
        elif len(places) > 1 and run.manifest_id:
            name = run.origin.of_part(part)[1]
        counts[name] += 1
        yield name + (f" {counts[name]}" if counts[name] > 1 else "")


def labels(runs: Sequence[Run]) -> dict[str, dict[str, str]]:
    """Name the version of code and data that each run used, so that a report can keep the versions apart.

    The result maps a run's id to extra settings, such as ``{"policy.code_version": "older"}``. A run gets one for its
    env, policy or optimizer if that is outdated, or occurs in several versions among these runs. A warning is logged if
    several of the versions are not outdated.
    """
    by_run: dict[str, dict[str, str]] = defaultdict(dict)
    for part in PARTS:
        by_option = defaultdict(list)
        for run in runs:
            by_option[run.params[part], str(run.params.get(f"{part}._target_"))].append(run)
        for (option, _), alike in by_option.items():
            versions = _by_version(alike, part)
            names = list(_names(versions, part))
            for name, same in zip(names, versions, strict=True):
                for run in same if len(versions) > 1 or name == OUTDATED else ():
                    by_run[run.id][f"{part}.{KEY}"] = name
            if len([name for name in names if not name.startswith(OUTDATED)]) > 1:
                older = [run for name, same in zip(names, versions, strict=True) if "older" in name for run in same]
                note(
                    f"Kept apart: {part}={option} ran on several versions of code or data, which {part}.{KEY} names "
                    f"({', '.join(names)})." + (f" Bring them up to date with:{listed(older, alike)}" if older else "")
                )
    return by_run


def listed(runs: Iterable[Run], beside: Iterable[Run]) -> str:
    """Return the shell commands that compute these runs anew, as indented lines for the end of a warning."""
    return "".join(f"\n  {command}" for command in commands(runs, beside, anew=True))


def _why(runs: Sequence[Run]) -> str:
    return f"{some([run.name for run in runs])} ({some([run.verdict.reason for run in runs])})"


def _flagged(runs: Iterable[Run]) -> dict[str, list[Run]]:
    """Return the runs whose results may not match today's code and data, by the word that a caption flags them with.

    ``outdated`` runs are known not to match. ``unchecked`` runs use plug-ins and could not be checked, as when the
    plug-in's files cannot be found. A word with no runs is left out.
    """
    runs = list(runs)
    stale = [run for run in runs if run.is_outdated]
    unchecked = [run for run in runs if run.verdict.state == "unknown" and run.manifest.plugin_dirs]
    return {word: flagged for word, flagged in ((OUTDATED, stale), ("unchecked", unchecked)) if flagged}


def _unrepeatable(runs: Iterable[Run]) -> list[str]:
    names = [run.name for run in runs if not run.is_repeatable]
    return [f"Not repeatable, since an external player gave the answers: {some(names)}."] if names else []


def caption(runs: Iterable[Run]) -> str:
    """Return the sentences that warn, in a table's or plot's caption, of runs whose numbers may not be reproducible.

    They name the runs that are outdated, those whose plug-ins could not be checked for changes, and those whose answers
    came from an external player.
    """
    runs = list(runs)
    flags = [f"{word.upper()}: {_why(flagged)}." for word, flagged in _flagged(runs).items()]
    return " ".join([*flags, *_unrepeatable(runs)])


def banner(runs: Iterable[Run]) -> str:
    """Return a short warning to print above a figure, such as ``With outdated runs``, or "" if none is needed.

    It also covers runs whose plug-ins could not be checked for changes, and runs with an external player.
    """
    runs = list(runs)
    words = [*_flagged(runs), "unrepeatable"] if _unrepeatable(runs) else list(_flagged(runs))
    return f"With {' and '.join(words)} runs" if words else ""


def note_states(runs: Sequence[Run], shows_outdated: bool) -> None:
    """Warn of the runs that are outdated, unrepeatable or cannot be checked, with the commands that update them."""
    stale, rest = [run for run in runs if run.is_outdated], [run for run in runs if not run.is_outdated]
    for text in _unrepeatable(runs if shows_outdated else rest):
        note(text)
    if stale:
        what = "These runs are outdated" if shows_outdated else "Left out as outdated, which report --outdated shows"
        note(f"{what}: {_why(stale)}. Bring them up to date with:{listed(stale, runs)}")
    if unknown := [run for run in rest if run.verdict.state == "unknown" and run.manifest_id]:
        note(f"Whether these runs are outdated is unknown: {_why(unknown)}.")
    if early := [run for run in rest if run.predates_defaults and "nash_price" in run.metrics]:
        note(
            f"In {some([run.name for run in early])}, stored by 0.3, equal sellers may have moved in step, and each "
            "buyers' rule met its own grid of prices unless one was set. Repeat the sweep before you compare them."
        )
    renamed = {run.params["env"] for run in rest if "regret_offer" in run.metrics}
    if early := [run for run in rest if run.predates_defaults and run.params["env"] in renamed]:
        names = some([run.name for run in early])
        note(f"In the older {names}, regret and V_O_star are what newer runs call regret_offer and V_O_star_offer.")
    asked = {run.command for run in rest if run.is_intact and not run.verdict.reason}
    if edited := [run for run in rest if run.is_intact and run.command not in asked]:
        lines = "".join(f"\n  {command}" for command in commands(edited, runs))
        note(
            f"These runs have the settings that they ran with, which may not be today's: {_why(edited)}. "
            f"For today's, run:{lines}"
        )


def note_stale(what: str, stale: Sequence[Run], newer: Sequence[Run]) -> None:
    """Warn that the ``stale`` runs used another version of code or data than the ``newer`` runs.

    ``what`` opens the warning with the consequence, such as "Not paired". The warning ends with the commands that
    compute the stale runs again, except for outdated runs, whose commands :func:`note_states` gives.
    """
    if stale:
        again = listed([run for run in stale if not run.is_outdated], newer)
        note(
            f"{what}: the older {some([run.name for run in stale])} ran on another version of unop, code or data than "
            f"the newer {some([run.name for run in newer])}.{again and ' Bring them up to date with:'}{again}"
        )


def mixed(runs: Iterable[Run]) -> tuple[list[Run], list[Run]]:
    """Find the runs that cannot be compared with the rest, since their env or optimizer had other code or data.

    Runs with the same env class, optimizer class and data files are checked against the most up-to-date one among them.
    Return the runs that fail this check, and the up-to-date runs that they were checked against.
    """
    alike: dict[tuple[str, ...], list[Run]] = defaultdict(list)
    for run in runs:
        kinds = (str(run.params.get(f"{part}._target_")) for part in SCENARIO)
        alike[*kinds, *(str(run.spelled.get(key)) for key in sorted(run.data))].append(run)
    stale, newer = [], []
    for same in alike.values():
        newest = max(same, key=lambda run: run.standing)
        if behind := [run for run in same if differ(run, newest, SCENARIO)]:
            stale += behind
            newer.append(newest)
    return stale, newer


def note_mixed(runs: Iterable[Run]) -> None:
    """Warn of the runs that cannot be compared with the rest, since their env or optimizer had older code or data."""
    note_stale("Not comparable", *mixed(runs))
