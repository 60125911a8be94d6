"""Bandits that other libraries wrote. Each is an optional extra, and learns from rewards scaled to [0, 1]."""

import bisect
import importlib
import importlib.util
import itertools
from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from unop.arrays import Array
from unop.component import NonNegative, Positive, Share
from unop.errors import MissingExtra, UnopError
from unop.optimizers.bandit import Bandit


@dataclass
class _LibraryBandit(Bandit):
    """A bandit that wraps an algorithm of an optional library, which is imported on first use."""

    extra: ClassVar[str]
    package: ClassVar[str]
    keys: ClassVar[dict[str, str]]
    """A map from each of the library's algorithms that takes a setting to the name of that setting."""

    algorithm: str

    def __post_init__(self) -> None:
        super().__post_init__()
        if importlib.util.find_spec(self.package) is None:  # importing takes seconds, so that waits for the first round
            raise self._missing("which is not installed")

    def _missing(self, why: str) -> MissingExtra:
        return MissingExtra(
            f"optimizer={self.extra} needs the library {self.package}, {why}. "
            f'In the unop checkout, run: pip install ".[{self.extra}]"'
        )

    def _library(self, module: str = "") -> Any:
        try:
            return importlib.import_module(self.package + module)
        except ImportError as error:
            raise self._missing(f"which cannot be imported ({error})") from None

    def _scaled(self, reward: float) -> float:
        low, high = self.reward_range
        return (reward - low) / ((high - low) or 1.0)

    def unused(self) -> set[str]:
        return {key for algorithm, key in self.keys.items() if algorithm != self.algorithm}


@dataclass
class River(_LibraryBandit):
    """A bandit of ``river.bandit``: Montiel and others, "River: machine learning for streaming data in Python", 2021.

    Rewards are scaled to [0, 1]. The algorithms ``thompson`` and ``bayes_ucb`` can only count successes, so they are
    told of a success with a probability equal to the scaled reward.
    """

    algorithm: Literal["ucb", "thompson", "bayes_ucb", "epsilon_greedy", "exp3"] = "ucb"
    delta: NonNegative = 1.0
    epsilon: Share = 0.1
    gamma: Annotated[float, Field(gt=0, le=1)] = 0.1

    extra = package = "river"
    contextual = False
    keys: ClassVar[dict[str, str]] = {"ucb": "delta", "epsilon_greedy": "epsilon", "exp3": "gamma"}

    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        bandit, proba = self._library(".bandit"), self._library(".proba")
        kind, *settings = {
            "ucb": (bandit.UCB, self.delta),
            "thompson": (bandit.ThompsonSampling, proba.Beta()),
            "bayes_ucb": (bandit.BayesUCB,),
            "epsilon_greedy": (bandit.EpsilonGreedy, self.epsilon),
            "exp3": (bandit.Exp3, self.gamma),
        }[self.algorithm]
        self.learner, self.indices = kind(*settings, seed=int(rng.integers(2**32))), list(range(len(arms)))
        self.rng = rng

    def pull(self, step: int) -> int:
        try:
            return int(self.learner.pull(self.indices))
        except ValueError as error:
            advice = " Its weights overflow in a long run: lower optimizer.gamma." if self.algorithm == "exp3" else ""
            raise UnopError(f"River's {self.algorithm} failed in round {step}: {error}.{advice}") from error

    def observe(self, arm: int, reward: float) -> None:
        scaled = self._scaled(reward)
        self.learner.update(arm, self.rng.random() < scaled if self.algorithm in ("thompson", "bayes_ucb") else scaled)


@dataclass
class VowpalWabbit(_LibraryBandit):
    """Vowpal Wabbit's contextual bandit: Bietti, Agarwal and Langford, "A Contextual Bandit Bake-off".

    It learns each arm's cost, which is minus the reward scaled to [0, 1], as a linear function of two entries of
    ``self.context``, if the env gives them: the buyer's ``features``, and ``segment``, the group into which the env has
    sorted the buyer. The library gives each arm's probability, and the unit's own generator draws the arm.
    """

    algorithm: Literal["epsilon_greedy", "cover", "squarecb"] = "epsilon_greedy"
    epsilon: Share = 0.1
    cover: Annotated[int, Field(ge=1, le=100)] = 3
    gamma_scale: Positive = 10.0

    extra, package = "vowpal_wabbit", "vowpalwabbit"
    keys: ClassVar[dict[str, str]] = {"epsilon_greedy": "epsilon", "cover": "cover", "squarecb": "gamma_scale"}

    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        key, by_arm = self.keys[self.algorithm], self.algorithm == "squarecb"
        mode = "--cb_explore_adf --squarecb --quadratic ba" if by_arm else f"--cb_explore {len(arms)}"
        bits = len(arms).bit_length() + 10  # room for every arm in each of the models
        self.learner = self._library().Workspace(
            f"{mode} --{key} {getattr(self, key)} --bit_precision {bits} --random_seed {rng.integers(2**31)} --quiet"
        )
        self.arms, self.rng = arms, rng

    def _example(self) -> str | list[str]:
        """Return the round's context as Vowpal Wabbit input: one line, or for ``squarecb`` one for each arm."""
        features = np.ravel(self.context.get("features", []))
        if features.dtype.kind not in "biuf" or not np.isfinite(features).all():
            raise UnopError("optimizer=vowpal_wabbit needs the features in its context to be finite numbers")
        words = [f"x{at}:{value:g}" for at, value in enumerate(features.astype(float).tolist())]
        if "segment" in self.context:
            words.append(f"s{str(self.context['segment']).encode().hex()}")  # a name may hold the format's own marks
        buyer = f"|b {' '.join(words)}" if words else ""
        if self.algorithm != "squarecb":
            return buyer or "|"
        return [f"| {arm} |a {arm} {buyer}" if buyer else f"| {arm}" for arm in range(len(self.arms))]

    def pull(self, step: int) -> int:
        self.example = self._example()
        self.chances = self.learner.predict(self.example)
        cumulative = list(itertools.accumulate(self.chances))
        return bisect.bisect(cumulative, self.rng.random() * cumulative[-1])

    def observe(self, arm: int, reward: float) -> None:
        outcome = f"{-self._scaled(reward)}:{self.chances[arm]}"
        if isinstance(self.example, str):
            self.learner.learn(f"{arm + 1}:{outcome} {self.example}")
        else:
            self.learner.learn([*self.example[:arm], f"0:{outcome} {self.example[arm]}", *self.example[arm + 1 :]])
