"""What plots, heat maps and a sweep's page say of their numbers."""

from collections.abc import Sequence

from unop.report.render.wide_table import behind
from unop.report.stats import readable, versions
from unop.report.stats.compare import Point
from unop.report.stats.naming import Naming


def measure(points: Sequence[Point], baseline: str | None, words: Naming) -> str:
    """The metrics, and what they are gains over."""
    metrics = ", ".join(dict.fromkeys(words.value("metric", point.settings["metric"]) for point in points))
    return metrics if baseline is None else f"{metrics}: gain over {words.baseline(baseline)}"


def in_sentence(key: str, words: Naming) -> str:
    """A shipped key's name loses its capital. A label stays as it was given."""
    name = words.key(key)
    return name.lower() if name == readable.KEYS.get(key) else name


def warnings(points: Sequence[Point]) -> list[str]:
    """What a picture of these points must say of itself."""
    is_quick = all(point.settings["quick"] for point in points)
    return list(filter(None, ["Quick runs, at small sizes" * is_quick, versions.banner(behind(points))]))
