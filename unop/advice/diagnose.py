"""Finds the reason why mixing does not pay in a setting."""

from collections.abc import Callable
from typing import NamedTuple

from unop.advice.candidates import Trial, gains_by_alpha
from unop.advice.decide import ENOUGH_UNITS, FEWEST_UNITS, decide
from unop.advice.measure import FOLLOWERS, OTHERS, discount_of, measure_of, share_of
from unop.arrays import TOLERANCE, near_best
from unop.envs import Competition
from unop.envs.games.bimatrix import GameEnv
from unop.optimizers import Classifier, CtrUcb, QualityRanking, Seller
from unop.report.stats.groups import Group

EXPLORING = 0.1
"""The share of its best possible revenue that a seller must miss to count as still exploring."""
MODERATE_ALPHA = 0.15
"""The largest alpha that the paper recommends, as a share of the range of the utilities."""
LITTLE_ENTROPY = 0.1


class Reason(NamedTuple):
    """A reason not to mix, with a fixed ``name`` for programs and ``words`` for people."""

    name: str
    words: str


def _mean(group: Group, metric: str) -> float:
    return float(group.values(metric).mean())


def _counterpart(trial: Trial) -> Reason | None:
    """Return a reason not to mix if the platform's goal does not conflict with the user's, or else None."""
    env, _, optimizer = trial.parts
    if isinstance(optimizer, QualityRanking | CtrUcb):
        words = (
            "The platform ranks by what the user likes and withholds nothing, so mixing only passes up the best item."
        )
        return Reason("quality-ranking counterpart", words)
    if isinstance(env, GameEnv):
        ours, theirs = (near_best(payoffs.ravel()) for payoffs in env.matrices())
        if (ours & theirs).any():
            words = "The outcome that is best for the user is best for the other side too, so being easy to read helps."
            return Reason("cooperative counterpart", words)
    if isinstance(optimizer, Classifier):
        words = "The institution wants to be accurate and takes no surplus, so there is none to protect."
        return Reason("accuracy-seeking counterpart", words)
    return None


def _exploring(trial: Trial) -> Reason | None:
    """Return a reason not to mix if the seller is still exploring, and so misses much of its best possible revenue."""
    mixer = trial.mixer
    if isinstance(trial.parts.env, Competition):  # sellers who collude have regret too
        return None
    if not isinstance(trial.parts.optimizer, Seller) or not (best := _mean(mixer, "V_O_star")) > 0:
        return None
    if (missed := _mean(mixer, "regret") / best) <= EXPLORING:
        return None
    words = (
        f"The seller still misses {missed:.0%} of its best revenue: it is exploring, and not yet answering the curve."
    )
    return Reason("seller still exploring", words)


def _no_slack(trial: Trial) -> Reason | None:
    """Return a reason not to mix if a second action is so seldom near the best that the policy plays like greedy."""
    if isinstance(trial.parts.env, Competition):  # its entropy is the crowd's, which hides a buyer's mixing
        return None
    scale = trial.parts.env.utility_range()
    alpha = max((alpha for alpha in trial.mixers if alpha <= 1.01 * MODERATE_ALPHA * scale), default=min(trial.mixers))
    mixer = trial.mixers[alpha]
    added, moved = (_mean(mixer, metric) - _mean(trial.greedy, metric) for metric in ("entropy", "surplus"))
    if trial.measure.of_followers or OTHERS in mixer.metrics:  # a crowd's entropy and mean hide its followers' play
        is_greedy = abs(_mean(mixer, FOLLOWERS) - _mean(mixer, OTHERS)) <= TOLERANCE * scale
    else:
        is_greedy = added < LITTLE_ENTROPY and abs(moved) < 0.01 * scale
    if is_greedy:
        words = f"Up to alpha = {alpha:g} there is seldom a second action to mix with, so play stays greedy."
        return Reason("no slack", words)
    return None


def _too_few_followers(trial: Trial, instead: Callable[[str], Trial]) -> Reason | None:
    """Return a reason not to mix if too few of the users who share a platform follow the policy to sway it."""
    share = share_of(trial.parts.env)
    if share == 0:
        words = "With env.share=0 nobody else follows, so the platform does not respond."
        if not trial.measure.of_followers:
            words += " What a lone follower would keep is not measured: the gain below is the crowd's."
        return Reason("too few followers", words)
    if share in (None, 1) or trial.decision.gain.mean > 0 or not (united := instead("env.share=1").decision).mix:
        return None
    words = (
        "The followers bear the whole cost of mixing, and move the platform too little to make up for it. "
        f"If everyone followed, mixing would gain {united.gain.mean:.3g}."
    )
    return Reason("too few followers", words)


def _too_impatient(trial: Trial) -> Reason | None:
    """Return a reason not to mix if mixing loses for a user who discounts later rounds, but gains for a patient one."""
    if (discount := discount_of(trial.parts.env)) == 1 or trial.decision.gain.mean > 0:
        return None
    gains = gains_by_alpha(measure_of(trial.parts, trial.mixer, trial.greedy), trial.mixers, trial.greedy)
    if not (patient := decide(gains, trial.decision.max_worse_off)).is_significant:
        return None
    words = (
        f"The cost of mixing comes early, and at env.discount={discount:g} the later gain does not make up for it. "
        f"Without the discount and after the burn-in, mixing would gain {patient.gain.mean:.3g}."
    )
    return Reason("too impatient", words)


def diagnose(trial: Trial, instead: Callable[[str], Trial]) -> Reason | None:
    """Return the reason why the advice is not to mix, or None if the advice is to mix.

    To test a suspected reason, this may call ``instead`` with a Hydra override, such as ``env.noise=0``. That repeats
    the comparison of mixing with greedy under the changed setting.
    """
    decision = trial.decision
    if decision.mix:
        return None
    if reason := _counterpart(trial):
        return reason
    if decision.units < FEWEST_UNITS:
        words = f"Choosing and then judging takes at least {FEWEST_UNITS} units, and there are {decision.units}."
        return Reason("too few units", words)
    if reason := _too_impatient(trial) or _too_few_followers(trial, instead):
        return reason
    if noise := trial.parts.env.noise:
        clean = instead("env.noise=0").decision
        if clean.mix:
            words = f"Without the noise of {noise:g} on the user's utilities, mixing would gain {clean.gain.mean:.3g}."
            return Reason("too much noise", words)
    if reason := _exploring(trial):
        return reason
    if decision.is_significant:
        words = f"The mean gain is real, but over {decision.max_worse_off:.0%} lose at every alpha that gains."
        return Reason("too many lose", words + " --max-worse-off sets that limit.")
    if reason := _no_slack(trial):
        return reason
    if decision.gain.mean > 0 and decision.units < ENOUGH_UNITS:
        return Reason("too few units", f"There may be a gain, but {decision.units} units cannot tell it from chance.")
    return Reason("no gain", "Mixing changes the user's play, and the platform's response does not make up for it.")
