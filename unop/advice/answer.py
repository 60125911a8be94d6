"""Presents the advice on whether to mix: in words, as JSON fields, and as a figure."""

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from unop.advice.adapted import Adapted
from unop.advice.candidates import Trial
from unop.advice.decide import Decision
from unop.advice.diagnose import Reason
from unop.advice.measure import OTHERS, discounted, measure_of
from unop.report.render.cells import in_full, number
from unop.report.stats.intervals import Estimate, estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SEPARATION = 0.75
"""How well a trait, such as a buyer's value, must predict who loses by mixing for the advice to mention the trait.

It is measured as the area under the ROC curve.
"""


def _judged(decision: Decision) -> dict[str, Any]:
    return {
        "alpha": decision.alpha,
        "gain": decision.gain.mean,
        "low": decision.gain.low,
        "high": decision.gain.high,
        "share_worse_off": float(decision.losers.mean()),
    }


def _amount(amount: Estimate) -> str:
    mean, ends, _ = in_full(amount)
    return f"{mean}, 95% interval {ends}" if ends else mean


def _who_loses(trial: Trial) -> str:
    """Say how many held-out units do worse than under greedy, and what sets them apart, such as a low value."""
    losers, greedy = trial.decision.losers, trial.greedy
    lost, kept = int(losers.sum()), int((~losers).sum())
    count = f"{lost} of {len(losers)} held-out units ({losers.mean():.1%})"
    if trial.measure.of_followers:
        sentence = f"The followers are worse off in {count if lost else 'no held-out unit'}"
    else:
        sentence = f"{count} are worse off" if lost else "No held-out unit is worse off"
    if not lost:
        return f"{sentence}."
    if trial.decision.mix and losers.mean() > trial.decision.max_worse_off:
        sentence += ", which is over the limit"
    columns = greedy.table.select_dtypes("number").columns.difference(list(greedy.metrics))
    for name in sorted(columns, key=lambda name: name != "value"):
        column = greedy.values(name).reindex(losers.index)
        above = (column.rank()[losers].sum() - lost * (lost + 1) / 2) / (lost * kept) if kept else 0.5
        if max(above, 1 - above) >= SEPARATION:
            low, high = column[losers].min(), column[losers].max()
            return f"{sentence}, mostly where '{name}' is {'high' if above > 0.5 else 'low'} ({low:.3g} to {high:.3g})."
    return f"{sentence}."


def _others_gain(trial: Trial) -> Estimate | None:
    """Return the gain of users who stay greedy while others on their platform mix, or None if it is not measured."""
    measure = measure_of(trial.parts, trial.mixer, trial.greedy, OTHERS)
    if not trial.measure.of_followers or measure.metric != OTHERS:
        return None
    gains = discounted(measure, trial.parts.env).gain(trial.mixer, trial.greedy)
    gains = gains.reindex(trial.decision.held_out.index).dropna()
    return estimate(gains) if len(gains) else None


def _about_gain(trial: Trial, is_advised: bool) -> list[str]:
    decision, kept = trial.decision, number(trial.greedy.values(trial.measure.baseline).mean())
    subject = "The" if is_advised else f"At alpha = {decision.alpha:g}, the best that was tried, the"
    if not trial.measure.of_followers:
        return [f"{subject} gain over greedy is {_amount(decision.gain)}. Greedy keeps {kept}."]
    lines = [f"{subject} followers' gain is {_amount(decision.gain)}, over the {kept} they keep if all stay greedy."]
    if others := _others_gain(trial):
        lines.append(f"Those who stay greedy gain {_amount(others)}.")
        if is_advised and others.mean > decision.gain.mean:
            lines[-1] += " A follower would keep more by joining them."
    return lines


def _about_threshold(trial: Trial) -> str:
    if (decision := trial.threshold) is None:
        return "There is no outside option here, so a threshold would play as greedy does."
    rule = f"refusing every gain of {decision.alpha:g} or less (policy=threshold alpha={decision.alpha:g})"
    whom = " its followers" if trial.measure.of_followers else ""
    gain = f"gains{whom} {_amount(decision.gain)} over greedy, with {decision.losers.mean():.1%} worse off"
    lead = _amount(trial.threshold_lead())
    if trial.best == "threshold":
        return f"A threshold is better, and needs no randomness: {rule} {gain}. Its lead over mixing is {lead}."
    if trial.best == "mix":
        limit = "" if decision.mix or not decision.is_significant else ", and too many lose at every alpha that gains"
        return f"A threshold is not shown to be better: {rule} {gain}{limit}. Its lead over mixing is {lead}."
    return f"A threshold does not pass the same test: {rule} {gain}."


def _about_adapted(trial: Trial, adapted: Adapted) -> str:
    if adapted.surplus is None or adapted.greedy is None:
        return f"What a platform that adapts would leave is not known. For optimizer=exploiter, {adapted.why_not}."
    mix, here = trial.decision.mix, number(trial.mixer.values(trial.measure.metric).mean())
    turn = f" So against it the advice reverses: {'greedy' if mix else 'mixing'} keeps more."
    return (
        f"A platform that adapts to the user's policy (optimizer=exploiter) leaves {number(adapted.surplus)} a round "
        f"at alpha = {trial.decision.alpha:g}, where this one leaves {here} over all units. It leaves "
        f"greedy {number(adapted.greedy)}."
    ) + (turn if adapted.reverses(mix) else "")


@dataclass(repr=False)
class Advice:
    """The advice for one setting. Print it for the answer in words."""

    trial: Trial
    reason: Reason | None
    """The reason not to mix, or None if mixing beats greedy."""
    assumes: list[str]
    adapted: Adapted | None = None
    """What the user keeps against a platform that plans against their policy, if the setting is a game."""

    def fields(self) -> dict[str, Any]:
        """Return the advice on whether to mix as the fields of ``unop advise --format json``.

        A policy's best alpha is chosen on some units, and its gain is measured on the held-out rest. These figures
        are given even if the advice is not to mix.

        - ``mix``: whether mixing beats greedy, even if the threshold policy (refusing all small gains) is better still.
        - ``alpha``, ``gain``, ``low``, ``high``: the chosen alpha, and mixing's gain over greedy with its 95% interval.
        - ``share_worse_off``: the share of units that do worse by mixing than by greedy play.
        - ``reason``: why not to mix; null if ``mix`` is true.
        - ``best``: ``mix``, ``threshold`` or ``greedy``.
        - ``threshold``: the threshold policy's ``alpha``, ``gain``, ``low``, ``high`` and ``share_worse_off``, and its
          paired ``lead`` over mixing with ``lead_low`` and ``lead_high``. It is null in games, the tax game and
          classification, where there is no outside option and that policy would play as greedy does.
        - ``assumes``: the assumptions, as sentences.
        - ``metric``: the metric in which gains are measured.
        - ``others_gain``: where many users share a platform, the gain of those who stay greedy while the rest mix.
        - ``adapted``: the result against the ``exploiter`` optimizer, which plans against the user's policy. It holds
          the payoffs of mixing (``surplus``) and of ``greedy``, the ``gain``, and whether that ``reverses`` the advice;
          or ``why_not``, if these could not be computed. It is null outside games, and with ``optimizer=exploiter``.
        """
        trial, threshold, others = self.trial, None, _others_gain(self.trial)
        if trial.threshold is not None:
            _, lead, low, high = trial.threshold_lead()
            threshold = _judged(trial.threshold) | {"lead": lead, "lead_low": low, "lead_high": high}
        return {
            "mix": trial.decision.mix,
            **_judged(trial.decision),
            "reason": self.reason and self.reason.name,
            "best": trial.best,
            "threshold": threshold,
            "assumes": self.assumes,
            "metric": trial.measure.metric,
            "others_gain": others and others.mean,
            "adapted": self._adapted_fields(),
        }

    def _adapted_fields(self) -> dict[str, Any] | None:
        if (adapted := self.adapted) is None:
            return None
        figures = {"surplus": adapted.surplus, "greedy": adapted.greedy, "gain": adapted.gain}
        return figures | {"reverses": adapted.reverses(self.trial.decision.mix), "why_not": adapted.why_not}

    def __repr__(self) -> str:
        trial, decision, reason = self.trial, self.trial.decision, self.reason
        verdict = f"Don't mix: {reason.name}. {reason.words}" if reason else f"Mix, at alpha = {decision.alpha:g}."
        if self.adapted and self.adapted.reverses(decision.mix):
            verdict += " Against a platform that adapts, the advice reverses; see below."
        if trial.best == "threshold":
            verdict += " A threshold does better; see below."
        lines = [
            verdict,
            *_about_gain(trial, reason is None),
            _who_loses(trial),
            f"Alpha was chosen on {len(decision.choosing)} units, with at most {decision.max_worse_off:.0%} allowed to "
            f"lose, and judged on the other {len(decision.held_out)}.",
            "",
            *([_about_adapted(trial, self.adapted), ""] if self.adapted else []),
            _about_threshold(trial),
            "",
            "This assumes:",
            *(f"- {each}" for each in self.assumes),
        ]
        return "\n".join(
            textwrap.fill(line, 100, break_on_hyphens=False, subsequent_indent="  " if line.startswith("-") else "")
            for line in lines
        )

    def plot(self) -> "Figure":
        """Return a matplotlib figure of the gain against alpha, and below it the share of units that are worse off."""
        from unop.advice.picture import draw

        return draw(self.trial, self.adapted)
