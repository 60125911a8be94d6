"""Lets a Gymnasium agent play the user or the platform of a unop env. An episode is one unit.

The agent earns what ``simulate`` would give it with no burn-in. ``UserEnv`` wraps any env that plays its rounds one by
one. ``PlatformEnv`` wraps the envs that a ``Bandit`` can play, and always returns an empty ``info``.

An episode ends by truncation at the horizon. ``reset(seed=s)`` plays the first unit of ``env.simulate(..., seed=s)``,
and each later ``reset()`` plays the next unit. After the last unit, the episodes go on under a new seed.
``reset(options={"unit": 3})`` chooses a unit, and keeps the seed.

Both classes can be pickled or copied in mid-episode if their players can, which ``vowpal_wabbit`` cannot. They render
nothing, and warn of any ``render_mode`` but None.
"""

import copy
from typing import Any

import numpy as np

from unop.arrays import Array
from unop.component import Number, checked
from unop.envs.base import DEFAULT_SEED, Env, Mismatch, RepeatedEnv, Seed, world_of, writes_play
from unop.envs.engine.loop import Loop
from unop.errors import UnopError
from unop.optimizers import Bandit, Optimizer
from unop.policies import Agent, Planner, Policy

try:
    import gymnasium
    from gymnasium import spaces
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('unop.gym needs Gymnasium. In the checkout, run: pip install ".[gym]"') from error

__all__ = ["PlatformEnv", "UserEnv"]


class _Seat:
    """Stands in for a Gymnasium agent as a player in a simulation.

    It plays whatever action was last stored in ``move``, and stores the resulting reward in ``payoff``.
    """

    move, payoff = 0, 0.0

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Seat":
        return self  # the loop plays a copy of each player, and this one must stay in reach

    def observe(self, move: int, payoff: float) -> None:
        self.payoff = payoff


class _UserSeat(_Seat, Agent):
    def act(self, step: int, utilities: Array) -> int:
        return self.move if utilities[self.move] > -np.inf else int(np.flatnonzero(utilities > -np.inf)[-1])


class _PlatformSeat(_Seat, Bandit):
    def reset(self, arms: Array, rng: np.random.Generator) -> None:
        self.arms = arms

    def pull(self, step: int) -> int:
        return self.move


class _SeatEnv(gymnasium.Env[Any, Any]):
    """The base class of ``UserEnv`` and ``PlatformEnv``. Each episode steps through the rounds of one unit."""

    def __init__(self, env: Env, policy: Policy, optimizer: Optimizer, seat: _Seat, render_mode: str | None) -> None:
        if render_mode is not None:  # some libraries pass one by default, so it is no error
            gymnasium.logger.warn(f"{type(self).__name__} draws nothing, and ignores render_mode={render_mode!r}")
        name = f"{type(self).__name__} cannot play {type(env).__name__}"
        if not isinstance(env, RepeatedEnv) or world_of(env) is None or not env.has_rounds(optimizer):
            raise UnopError(f"{name}: it has no rounds that are played one by one")
        if writes_play(env):
            raise UnopError(f"{name}: it writes its own play, which cannot be stepped; give it a world")
        if seat is optimizer and not isinstance(seat, env.optimizers):
            raise UnopError(f"{name}: only envs that take a Bandit have this seat, such as pricing and bimatrix games")
        try:
            env.check(policy, optimizer)
        except Mismatch as error:
            other = policy if error.group == "policy" else optimizer
            raise UnopError(f"{name} with {type(other).__name__}: {error}") from None
        self._env, self._players, self._seat = env, (policy, optimizer), seat
        self._units, self._seed, self._next = env.indices(), None, 0
        self._actions = self._begin(DEFAULT_SEED, self._units[0]).offer(1).utilities.shape[1]
        if seat is optimizer and "features" in getattr(seat, "context", {}):
            raise UnopError(f"{name}: this seat does not observe the buyer's features, which a Bandit does")
        self._loop: Loop | None = None

    def _begin(self, seed: int, unit: int) -> Loop:
        return Loop(self._env.set_up(*self._players, seed, np.array([unit])))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Any, dict[str, Any]]:
        if unknown := set(options or ()) - {"unit"}:
            raise UnopError(f"reset has the option unit, and no {', '.join(map(str, unknown))}")
        if options and (np.size(unit := options["unit"]) != 1 or not np.any(self._units == unit)):
            raise UnopError(f"unit={unit!r} is not one of the env's {len(self._units)} units")
        super().reset(seed=seed)
        if seed is not None or self._seed is None or (self._next == len(self._units) and not options):
            self._seed = checked("seed", Seed, int(self.np_random.integers(2**63)) if seed is None else seed)
            self._next = 0
        if options:
            self._next = int(np.argmax(self._units == unit))
        assert self._seed is not None
        self._loop = self._begin(self._seed, self._units[self._next])
        self._next += 1
        return self._first_observation(self._loop)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        if (loop := self._loop) is None:
            raise gymnasium.error.ResetNeeded("call reset before the first step, and after the last of an episode")
        if not self.action_space.contains(action):
            raise UnopError(f"the action {action!r} is not in {self.action_space}")
        self._seat.move = int(action)
        observation, info = self._play(loop)
        return observation, self._seat.payoff, False, self._loop is None, info

    def render(self) -> None:
        """Do nothing, since this Gymnasium env has nothing to draw."""

    def _answer(self, loop: Loop) -> int:
        """Finish the current round, and return the user's action. After the last round, mark the episode as over."""
        _, choice = loop.answer()
        if loop.step == self._env.horizon:
            self._loop = None
        return int(choice.action[0])

    def _first_observation(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        raise NotImplementedError

    def _play(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        raise NotImplementedError


class UserEnv(_SeatEnv):
    """A Gymnasium env in which you play the user against ``optimizer``. The reward is the user's true payoff.

    The observation is the utility of each action as the user sees it, noise included. ``info`` has the rest of what a
    policy is given: the ``forecast`` and any ``reservation``. The last step repeats the observation before it.

    ``info["action_mask"]`` is 0 for an action that is not on offer. Such an action's utility is observed as ``filler``
    instead of minus infinity, for the sake of neural networks. If you take it anyway, the last action on offer is
    played, which in a list of recommendations is to skip.
    """

    def __init__(self, env: Env, optimizer: Optimizer, *, filler: float = -1.0, render_mode: str | None = None) -> None:
        seat = _UserSeat()
        super().__init__(env, seat, optimizer, seat, render_mode)
        self._filler = checked("filler", Number, filler)
        self.action_space = spaces.Discrete(self._actions)
        self.observation_space = spaces.Box(-np.inf, np.inf, (self._actions,), np.float64)

    def _first_observation(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        utilities, forecast, _ = loop.offer(loop.step + 1)
        seen = np.array(loop.world.user.see(utilities)[0], dtype=float)
        info: dict[str, Any] = {"forecast": np.array(forecast)[0], "action_mask": (seen > -np.inf).astype(np.int8)}
        seen[seen == -np.inf] = self._filler
        self._observed = seen, info | ({} if loop.reservation is None else {"reservation": loop.reservation})
        return copy.deepcopy(self._observed)

    def _play(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        self._answer(loop)
        return copy.deepcopy(self._observed) if self._loop is None else self._first_observation(loop)


class PlatformEnv(_SeatEnv):
    """A Gymnasium env in which you play the platform against a user with this ``policy``.

    Your action is an index into ``arms``, the platform's options, such as prices. The reward is the platform's payoff.
    The observation is the index of the user's last action. It is one past the highest index if there is nothing to see:
    before the first round, and in a world that hides the user's actions.
    """

    def __init__(self, env: Env, policy: Policy, *, render_mode: str | None = None) -> None:
        if isinstance(policy, Planner):
            raise UnopError(f"{type(policy).__name__} must know the seller's algorithm, and a seat has none")
        seat = _PlatformSeat()
        super().__init__(env, policy, seat, seat, render_mode)
        self.arms: Array = seat.arms.copy()
        self.action_space = spaces.Discrete(len(self.arms))
        self.observation_space = spaces.Discrete(self._actions + 1)

    def _first_observation(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        return np.int64(self._actions), {}

    def _play(self, loop: Loop) -> tuple[Any, dict[str, Any]]:
        loop.offer(loop.step + 1)
        action = self._answer(loop)
        return np.int64(action if loop.world.shows_action else self._actions), {}
