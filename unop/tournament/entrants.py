"""Describes a tournament's users and platforms: who could not play, their settings, and who plays by other rules."""

import itertools
import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

import pandas as pd

from unop.provenance.entries import PARTS
from unop.report.render.blocks import Block, Rows, Table
from unop.report.stats import settings
from unop.tournament.matches import Match, has_tag

ANY = "*"
_CAVEATS = {
    ("*", "reads_forecast"): "may read the platform's forecast of its choice (uses_forecast), and so knows more than "
    "the others. A platform that shows a false one can steer such a user, and can make aware_unop play as greedy does.",
    ("+", "limits_mean_loss"): "limits only its mean loss at each price to alpha, which is weaker than the limit on "
    "every single loss that unop and threshold keep.",
}
"""The tournament report's footnotes on users who have an advantage, such as seeing the platform's forecast.

A key holds the footnote's symbol, and the MLflow tag that marks the runs of such a user.
"""


def _tagged(matches: Sequence[Match], tag: str) -> set[str]:
    return {match.user for match in matches if has_tag(match.group, tag)}


def marked(matches: Sequence[Match]) -> dict[str, str]:
    """Map each user's name to its label in the tournament's report, which is the name plus any footnote symbols."""
    names = {match.user: match.user for match in matches}
    for sign, tag in _CAVEATS:
        names |= {user: f"{names[user]} {sign}" for user in _tagged(matches, tag)}
    return names


def caveats(matches: Sequence[Match]) -> Iterator[str]:
    """Yield the report's footnotes on the users who play by other rules, such as reading the platform's forecast."""
    for (sign, tag), words in _CAVEATS.items():
        if users := sorted(_tagged(matches, tag)):
            yield f"A user marked {sign} ({', '.join(users)}) {words}"


def unplayed(matches: Sequence[Match]) -> pd.DataFrame:
    """Return a data frame of the pairs of user and platform that did not play, with the world and the reason."""
    played = [tuple(match.group.params[part] for part in PARTS) for match in matches]
    tags = {run.tags[key] for m in matches for run in m.group.runs for key in run.tags if ".unplayed" in key}
    known = set(played) | {(env, user, ANY) for env, user, _ in played} | {(env, ANY, it) for env, _, it in played}
    refused = {
        (skip["env"], skip["policy"], skip["optimizer"]): skip["reason"]
        for skip in itertools.chain.from_iterable(map(json.loads, sorted(tags)))
    }
    skips = {key: reason for key, reason in refused.items() if key not in known}
    rows = [(*key, reason) for key, reason in sorted(skips.items())]
    met = {(match.world, match.horizon, match.user, match.platform) for match in matches}
    envs = {match[:2]: match.group.params["env"] for match in matches}
    users = {match.user: match.group.params["policy"] for match in matches}
    platforms = {match.platform: match.group.params["optimizer"] for match in matches}
    for ((world, horizon), env), user, platform in itertools.product(envs.items(), users, platforms):
        keys = list(itertools.product([env], [users[user], ANY], [platforms[platform], ANY]))
        if (world, horizon, user, platform) not in met and not any(key in skips for key in keys):
            reason = refused.get(keys[0], "no finished run; it failed, or was not asked for")
            rows.append((world, user, platform, reason))
    return pd.DataFrame(list(dict.fromkeys(rows)), columns=["world", "user", "platform", "reason"])


def unplayed_block(matches: Sequence[Match]) -> Block:
    """Return a table of the users and platforms that did not meet, by reason, or a sentence if every pair played."""
    rows: Rows = []
    by_reason: dict[tuple[str, str], dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for world, user, platform, reason in unplayed(matches).itertuples(index=False):
        by_reason[world, reason][user].append(platform)
    for (world, reason), by_user in by_reason.items():
        alike = defaultdict(list)
        for user, platforms in by_user.items():
            alike[tuple(platforms)].append(user)
        for others, users in alike.items():
            who = (", ".join("all" if name == ANY else name for name in names) for names in (users, others))
            rows.append([world, *who, reason])
    header = ["in", "users", "platforms", "why"]
    return Table("Pairs that did not play.", header, rows, 1, (1, 2, 3)) if rows else "Every pair played."


def settings_table(matches: Sequence[Match]) -> Table:
    """Return a table that lists each user and platform of a tournament with its settings."""
    rows = {}
    for match, (side, part) in itertools.product(matches, (("user", "policy"), ("platform", "optimizer"))):
        rows[side, getattr(match, side)] = " ".join(
            f"{key.partition('.')[2]}={settings.shown(value)}"
            for key, value in match.group.params.items()
            if key.startswith(f"{part}.") and key != f"{part}._target_"
        )
    caption = "Nobody was tuned. To enter other values too, add them to the launch, as in alpha=0.05,0.15,0.3."
    return Table(caption, ["side", "entrant", "settings"], [[*key, rows[key]] for key in sorted(rows)], 2, (2,))
