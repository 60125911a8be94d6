"""What tables, plots and pages say of their numbers."""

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
from unop.report.stats.settings import IGNORED, chosen, owner, settings, varying
from unop.report.stats.significance import SIGNIFICANT
from unop.tracking import Run


def behind(points: Sequence[Point]) -> list[Run]:
    """Return the runs that the points rest on."""
    groups = (group for point in points for group in (point.group, point.partner) if group)
    return [run for group in dict.fromkeys(groups) for run in group.runs]


def _span(numbers: set[int]) -> str:
    return f"{min(numbers):,}" + f" to {max(numbers):,}" * (len(numbers) > 1)


def units(points: Sequence[Point]) -> str:
    """Say how many units each point rests on, as in ``24 units``, and which they are if not all."""
    sizes, tuned = {len(point.values) for point in points} - {0}, any(point.group.choice for point in points)
    each = " a bin" * any(point.group.bins for point in points)
    return f"{_span(sizes)} {'held-out ' * tuned}unit{'s' * (max(sizes) > 1)}{each}" if sizes else ""


def _over(points: Sequence[Point], baseline: str, naming: Naming) -> str:
    """Name the baseline, after the value that all the points have in its place, since that gets no row or line."""
    wanted = Baseline(baseline)
    keys = [key for key in wanted.keys if not (wanted.is_policy and owner(key) == "policy")]
    values = {key: {point.settings[key] for point in points if key in point.settings and point.partner} for key in keys}
    own = [naming.pair(key, *each) for key, each in values.items() if len(each) == 1]
    return f"with {naming.joined(own)} " * bool(own) + f"over {naming.baseline(baseline)}"


def subject(points: Sequence[Point], baseline: str | None, naming: Naming) -> str:
    """Say what the points are means of."""
    metrics = ", ".join(dict.fromkeys(naming.value("metric", point.settings["metric"]) for point in points))
    return f"Mean {metrics}" if baseline is None else f"Mean paired gain in {metrics} {_over(points, baseline, naming)}"


def context(points: Sequence[Point], placed: Sequence[str], naming: Naming) -> str:
    """Say what all the points share and a reader must know, and how many units each rests on."""
    keys = [key for key in ("env", "optimizer", "policy", "alpha", "quick") if key not in placed]
    shared = [next((point.settings[key] for point in points if key in point.settings), IGNORED) for key in keys]
    setting = naming.joined(
        naming.pair(key, value)
        for key, value in zip(keys, shared, strict=True)
        if value is not IGNORED and value is not False
    )
    return ", ".join(filter(None, [setting, units(points)]))


def sentence(text: str) -> str:
    """Return a user's text with a full stop, unless it has an ending."""
    text = text.strip()
    return text + "." * (text[-1:] not in ".?!:")


def questions(asked: Questions, groups: Sequence[Group], naming: Naming) -> str:
    """Say how the defined metrics come about, which units count, and how the settings were tuned."""
    said = [f"{naming.value('metric', name)} = {formula.text}." for name, formula in asked.formulas.items()]
    if asked.comparisons:
        said.append(f"Only units with {' and '.join(map(str, asked.comparisons))}.")
    if asked.tuned:
        metric = " or ".join(sorted({group.choice.metric for group in groups if group.choice}))
        tried = {group.choice.tried for group in groups if group.choice}
        said.append(
            f"Each {asked.tuned} has the settings with the highest {metric} "
            f"on 40% of the units, of {_span(tried)} tried, and is judged on the others."
        )
    return "".join(f" {text}" for text in said)


def method(asked: Questions, points: Sequence[Point], naming: Naming) -> str:
    """Say what was asked of the runs, what tuning chose for the baseline, and if units are left out as undefined."""
    text = questions(asked, [point.group for point in points], naming)
    if chosen_there := choices([point.partner for point in points if point.partner], naming):
        text += f" The baseline has {chosen_there}."
    lacking = (
        1 - len(group.column(point.settings["metric"])) / len(group.table)
        for point in points
        for group in filter(None, (point.group, point.partner))
        if point.estimate
    )
    if most := max(lacking, default=0):
        text += f" Units for which a metric is undefined are left out: up to {math.ceil(100 * most)}% of a run's."
    return text


def picks(group: Group, naming: Naming) -> list[str]:
    """Return the settings that tuning chose for a group, without the name of the part, which its row or line gives."""
    return [naming.pair(key, value).removeprefix(f"{owner(key)}.") for key, value in chosen(group).items()]


def choices(groups: Sequence[Group], naming: Naming) -> str:
    """Say what tuning chose for these groups, and where if it differs: ``alpha=0.3 for ucb; alpha=0.1 for exp3``."""
    groups = [group for group in groups if group.choice]
    found, places = settings(groups), defaultdict[str, dict[str, None]](dict)
    keys = [key for key in varying(found) if not any(key in group.bins for group in groups)]
    for group, own in zip(groups, found, strict=True):
        names = ((naming.value if key in PARTS else naming.pair)(key, own[key]) for key in keys if key in own)
        places[", ".join(picks(group, naming))][" ".join(names)] = None
    if len(places) == 1:
        return next(iter(places))
    return some([f"{text} for {some(list(where), 3, ' and ')}" for text, where in places.items() if text], 6)


def significance(points: Sequence[Point], passed: str) -> str:
    """Say what the mark of a significant gain means, if any gain was tested."""
    if not (tested := [point.settings["metric"] for point in points if point.p_holm is not None]):
        return ""
    counts = {tested.count(metric) for metric in tested}
    among = f"{_span(counts)} comparison{'s' * (max(counts) > 1)}" + " of each metric" * (len(set(tested)) > 1)
    return f" {passed}: significant at {SIGNIFICANT:.0%}, with Holm's correction over {among}."


def held_fixed(points: Sequence[Point], placed: Sequence[str], naming: Naming) -> str:
    """List the dotted settings that have one value in all the runs behind the points, and the seeds."""
    values = defaultdict(set)
    for group in (group for point in points for group in (point.group, point.partner) if group):
        for key, value in group.params.items():
            if "." in key and key not in (*placed, *chosen(group), "policy.alpha") and not key.endswith("._target_"):
                values[key].add(hashable(value))
    fixed = [naming.pair(key, *own) for key, own in sorted(values.items()) if len(own) == 1 and own != {None}]
    seeds = [] if "seed" in placed else sorted({seed for point in points for seed in point.seeds})
    fixed += [f"seed{'s' * (len(seeds) > 1)} {some(list(map(str, seeds)), 5, ', ')}"] * bool(seeds)
    return f" Held fixed: {', '.join(fixed)}." * bool(fixed)


def measure(points: Sequence[Point], baseline: str | None, words: Naming) -> str:
    """The metrics, and what they are gains over."""
    metrics = ", ".join(dict.fromkeys(words.value("metric", point.settings["metric"]) for point in points))
    return metrics if baseline is None else f"{metrics}: gain {_over(points, baseline, words)}"


def in_sentence(key: str, words: Naming) -> str:
    """A shipped key's name loses its capital. A label stays as it was given."""
    name = words.key(key)
    return name.lower() if name == readable.KEYS.get(key) else name


def warnings(points: Sequence[Point]) -> list[str]:
    """What a picture of these points must say of itself."""
    is_quick = all(point.settings["quick"] for point in points)
    return list(filter(None, ["Quick runs, at small sizes" * is_quick, versions.banner(behind(points))]))
