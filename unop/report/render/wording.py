"""Writes the captions, axis labels and warnings that explain the numbers in tables, plots and pages."""

import math
from collections import defaultdict
from collections.abc import Sequence

from unop.provenance.entries import PARTS
from unop.report.stats import readable, versions
from unop.report.stats.baselines import Baseline
from unop.report.stats.compare import Point
from unop.report.stats.groups import Group
from unop.report.stats.naming import Naming
from unop.report.stats.nested import hashable
from unop.report.stats.notes import some
from unop.report.stats.questions import Questions
from unop.report.stats.settings import IGNORED, part_of, settings, varying
from unop.report.stats.significance import SIGNIFICANT


def plural(noun: str, count: int) -> str:
    return f"{noun}s" if count > 1 else noun


def with_aside(text: str, aside: str) -> str:
    """Return a text followed by an aside in brackets, unless the aside is empty."""
    return f"{text} ({aside})" if aside else text


def _groups(points: Sequence[Point]) -> list[Group]:
    """Return the configurations behind a table's or plot's means, their baselines included, each once."""
    return list(dict.fromkeys(group for point in points for group in (point.group, point.partner) if group))


def with_flags(caption: str, points: Sequence[Point]) -> str:
    """Return a caption with warnings appended about any runs behind it whose numbers may not be reproducible.

    Those are runs that are outdated, have plug-ins that could not be checked for changes, or have an external player.
    """
    return f"{caption} {versions.caption(run for group in _groups(points) for run in group.runs)}".rstrip()


def _span(numbers: set[int]) -> str:
    return f"{min(numbers):,} to {max(numbers):,}" if len(numbers) > 1 else f"{min(numbers):,}"


def units(points: Sequence[Point]) -> str:
    """Say, for a caption, how many units each mean rests on, as in ``24 units`` or ``60 held-out units a bin``."""
    sizes = {len(point.values) for point in points} - {0}
    noun = "held-out unit" if any(point.group.tuning for point in points) else "unit"
    each = " a bin" if any(point.group.bins for point in points) else ""
    return f"{_span(sizes)} {plural(noun, max(sizes))}{each}" if sizes else ""


def _over(points: Sequence[Point], baseline: str, naming: Naming) -> str:
    """Return the words of a caption that say what a gain is measured against, such as ``over greedy``.

    If the baseline is a setting, and all the runs compared with it share one other value of that setting, no row or
    line shows that value. It is then named too, as in ``with optimizer=exp3 over optimizer=ucb``.
    """
    wanted = Baseline(baseline)
    keys = [key for key in wanted.keys if not (wanted.is_policy and part_of(key) == "policy")]
    values = {key: {point.settings[key] for point in points if key in point.settings and point.partner} for key in keys}
    shared = [naming.pair(key, *each) for key, each in values.items() if len(each) == 1]
    over = f"over {naming.baseline(baseline)}"
    return f"with {naming.joined(shared)} {over}" if shared else over


def subject(points: Sequence[Point], baseline: str | None, naming: Naming) -> str:
    """Return the opening words of a table's caption, as in ``Mean paired gain in surplus over greedy``."""
    metrics = ", ".join(dict.fromkeys(naming.value("metric", point.settings["metric"]) for point in points))
    return f"Mean {metrics}" if baseline is None else f"Mean paired gain in {metrics} {_over(points, baseline, naming)}"


def context(points: Sequence[Point], placed: Sequence[str], naming: Naming) -> str:
    """Return the part of a caption that names the main settings held fixed in a table or plot, and counts the units."""
    keys = [key for key in ("env", "optimizer", "policy", "alpha", "quick") if key not in placed]
    shared = [next((point.settings[key] for point in points if key in point.settings), IGNORED) for key in keys]
    setting = naming.joined(
        naming.pair(key, value)
        for key, value in zip(keys, shared, strict=True)
        if value is not IGNORED and value is not False
    )
    return ", ".join(filter(None, [setting, units(points)]))


def sentence(text: str) -> str:
    """Return a text with a full stop added, unless it is empty or already ends in one of ``.?!:``."""
    text = text.strip()
    return text if text[-1:] in ".?!:" else f"{text}."


def questions(asked: Questions, groups: Sequence[Group], naming: Naming) -> str:
    """Return a caption's sentences on the formulas of ``--define``, the filters of units, and any tuning."""
    sentences = [f"{naming.value('metric', name)} = {formula.text}." for name, formula in asked.formulas.items()]
    if asked.filters:
        sentences.append(f"Only units with {' and '.join(map(str, asked.filters))}.")
    if asked.tuned:
        metric = " or ".join(sorted({group.tuning.metric for group in groups if group.tuning}))
        tried = {group.tuning.tried for group in groups if group.tuning}
        sentences.append(
            f"Each {asked.tuned} has the settings with the highest {metric} "
            f"on 40% of the units, of {_span(tried)} tried, and is judged on the others."
        )
    return "".join(f" {text}" for text in sentences)


def method(asked: Questions, points: Sequence[Point], naming: Naming) -> str:
    """Return a caption's sentences on any formulas, filters and tuning, and on units whose metric is undefined."""
    text = questions(asked, [point.group for point in points], naming)
    if tuned := tuning_summary([point.partner for point in points if point.partner], naming):
        text += f" The baseline has {tuned}."
    lacking = (
        1 - len(group.column(point.settings["metric"])) / len(group.table)
        for point in points
        for group in filter(None, (point.group, point.partner))
        if point.estimate
    )
    if most := max(lacking, default=0):
        text += f" Units for which a metric is undefined are left out: up to {math.ceil(100 * most)}% of a run's."
    return text


def tuned_pairs(group: Group, naming: Naming) -> list[str]:
    """Return the settings that tuning chose for a configuration as texts for a table's cell, like ``alpha=0.1``."""
    return [naming.pair(key, value).removeprefix(f"{part_of(key)}.") for key, value in group.tuned_settings.items()]


def tuning_summary(groups: Sequence[Group], naming: Naming) -> str:
    """Say which settings tuning chose for these configurations, such as ``alpha=0.3``.

    If the choice differs among them, say where each applies, as in ``alpha=0.3 for ucb; alpha=0.1 for exp3``.
    """
    groups = [group for group in groups if group.tuning]
    params, scopes = settings(groups), defaultdict[str, dict[str, None]](dict)
    keys = [key for key in varying(params) if not any(key in group.bins for group in groups)]
    for group, each in zip(groups, params, strict=True):
        names = ((naming.value if key in PARTS else naming.pair)(key, each[key]) for key in keys if key in each)
        scopes[", ".join(tuned_pairs(group, naming))][" ".join(names)] = None
    if len(scopes) == 1:
        return next(iter(scopes))
    return some([f"{text} for {some(list(where), 3, ' and ')}" for text, where in scopes.items() if text], 6)


def significance(points: Sequence[Point], passed: str) -> str:
    """Return a caption's sentence that explains the symbol ``passed``, which marks a table's significant gains.

    The result is "" if no gain was tested.
    """
    if not (tested := [point.settings["metric"] for point in points if point.p_holm is not None]):
        return ""
    counts = {tested.count(metric) for metric in tested}
    scope = f"{_span(counts)} {plural('comparison', max(counts))}"
    scope += " of each metric" if len(set(tested)) > 1 else ""
    return f" {passed}: significant at {SIGNIFICANT:.0%}, with Holm's correction over {scope}."


def held_fixed(points: Sequence[Point], placed: Sequence[str], naming: Naming) -> str:
    """Return a caption's "Held fixed" sentence: the settings like ``env.noise`` that all runs share, and the seeds."""
    values = defaultdict(set)
    for group in _groups(points):
        hidden = (*placed, *group.tuned_settings, "policy.alpha")
        for key, value in group.params.items():
            if "." in key and key not in hidden and not key.endswith("._target_"):
                values[key].add(hashable(value))
    fixed = [naming.pair(key, *seen) for key, seen in sorted(values.items()) if len(seen) == 1 and seen != {None}]
    if "seed" not in placed and (seeds := sorted({seed for point in points for seed in point.seeds})):
        fixed.append(f"{plural('seed', len(seeds))} {some(list(map(str, seeds)), 5, ', ')}")
    return f" Held fixed: {', '.join(fixed)}." if fixed else ""


def measure(points: Sequence[Point], baseline: str | None, words: Naming) -> str:
    """Return the label for a y axis or a heat map: the metrics shown, and any baseline that they are gains over."""
    metrics = ", ".join(dict.fromkeys(words.value("metric", point.settings["metric"]) for point in points))
    return metrics if baseline is None else f"{metrics}: gain {_over(points, baseline, words)}"


def in_sentence(key: str, words: Naming) -> str:
    """Return a setting's display name for use inside a sentence: in lower case, unless ``--label`` gave it."""
    name = words.key(key)
    return name.lower() if name == readable.KEYS.get(key) else name


def warnings(points: Sequence[Point]) -> list[str]:
    """Return the warnings to print above a figure, such as that its runs are outdated or were made with ``--quick``."""
    quick = "Quick runs, at small sizes" if all(point.settings["quick"] for point in points) else ""
    return list(filter(None, [quick, versions.banner(run for group in _groups(points) for run in group.runs)]))
