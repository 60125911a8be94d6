"""Checks that a policy behaves as the envs rely on it to."""

import copy

import numpy as np

from unop.arrays import Array
from unop.component import started
from unop.errors import UnopError
from unop.policies.agent import Agent
from unop.policies.band import BuyerPolicy
from unop.policies.base import Policy, StatefulPolicy, require_mixture

_UNITS, _MENUS, _ROUNDS = 4, 6, 3
_VALUE, _PRICES = 0.7, np.linspace(0, 1, 21)
_RESERVATIONS = (None, 0.0, 0.25, 5.0)


def check_policy(policy: Policy) -> None:
    """Raise an :class:`UnopError` that names the cause unless the policy keeps the rules below. It is not changed.

    On menus with ties, negative utilities and actions that are not on offer:

    - the probabilities have the utilities' shape, are not negative and sum to one;
    - a menu gets the same answer in a batch of any shape;
    - asking changes neither the policy nor the arguments, and draws nothing;
    - ``uses_forecast``, ``uses_floor`` and ``order_free`` are true to what it does;
    - a stateful policy replays: the same rounds lead to the same answers, whatever the other units saw.

    The envs rely on this, since they play units in chunks, let oracles ask about menus that are never posted, and merge
    histories in ``pricing_dp``. They drop any mass on an action that is not on offer.
    """
    if not isinstance(policy, Policy):
        raise UnopError(f"{policy!r} should be an instance of a subclass of unop.policies.Policy")
    if isinstance(policy, Agent):
        raise UnopError("an agent has no response curve; check it in an env, with unop.envs.vet(env, agent, optimizer)")
    name, generator = type(policy).__name__, np.random.default_rng(0)
    for actions in (2,) if isinstance(policy, BuyerPolicy) else (2, 5, 12):
        utilities = generator.uniform(-0.3, 0.4, (_UNITS, _MENUS, actions))
        utilities[:, 0] = utilities[:, 0].round(1)
        utilities[0, 1] = 0.0
        if actions > 2:
            utilities[:, 2, 1] = -np.inf
        forecast = generator.dirichlet(np.ones(actions), (_UNITS, _MENUS))
        history = generator.uniform(-0.3, 0.4, (_ROUNDS, _UNITS, actions))
        try:
            for reservation in _RESERVATIONS:
                for shown in (forecast, None):
                    _check(policy, history, utilities, reservation, shown)
        except UnopError as error:
            raise UnopError(f"{name} breaks the policy contract: {error}") from error.__cause__
        except Exception as error:
            raise UnopError(f"{name} fails on {actions} actions: {type(error).__name__}: {error}") from error


def check_order(policy: StatefulPolicy) -> None:
    """Raise an :class:`UnopError` if a buyer's policy sets ``order_free``, but the order of past rounds affects it."""
    history = np.random.default_rng(0).uniform(-0.3, 0.4, (_ROUNDS, _UNITS, 2)) * [0, 1]
    forward, backward = (_after(policy, rounds)(history[0], 0.0) for rounds in (history, history[::-1]))
    _same(forward, backward, f"{type(policy).__name__} has order_free = True, but the order of the rounds matters")


def _after(policy: Policy, history: Array) -> Policy:
    """Return a copy of a policy that has learned from the utilities ``history``, ``(rounds, units, actions)``."""
    ready = copy.deepcopy(policy).in_market(np.full(history.shape[1], _VALUE), _PRICES)
    if isinstance(ready, StatefulPolicy):
        ready = started(ready, *history.shape[1:])
        for utilities in history:
            given = utilities.copy()
            ready.learn(given)
            _same(given, utilities, "learn() modifies its utilities")
            ready.see_outcome(utilities.argmax(axis=-1), utilities.max(axis=-1))
    return ready


def _state(policy: Policy) -> dict[str, object]:
    """Return the bytes of a policy's arrays and numbers, by which a change of its state can be seen."""
    kept = {key: value for key, value in vars(policy).items() if isinstance(value, np.ndarray | int | float)}
    return {key: np.asarray(value).tobytes() for key, value in kept.items()}


def _ask(policy: Policy, utilities: Array, reservation: float | None, forecast: Array | None) -> Array:
    """Return a policy's mixture, and raise an error if it is invalid or the policy modified its arguments."""
    arguments = (utilities, None if reservation is None else np.array(reservation), forecast)
    given = copy.deepcopy(arguments)
    mixture = np.array(policy(*given), dtype=float)
    for label, before, after in zip(("utilities", "reservation", "forecast"), arguments, given, strict=True):
        if before is not None:
            _same(after, before, f"it modifies its {label}")
    require_mixture("it", mixture, utilities)
    return mixture


def _same(first: Array | None, second: Array, fault: str) -> None:
    """Raise an error that says ``fault`` unless two arrays are equal to nine decimal places."""
    if first is None or not np.allclose(first, second, rtol=0, atol=1e-9):
        raise UnopError(fault)


def _check(policy: Policy, history: Array, utilities: Array, reservation: float | None, forecast: Array | None) -> None:
    """Raise an error unless a policy that has learned from ``history`` gives valid, repeatable mixtures on menus."""

    def part(asked: Policy, where: slice | tuple[slice, int]) -> Array:
        return _ask(asked, utilities[where], reservation, None if forecast is None else forecast[where])

    ready, everyone = _after(policy, history), slice(None)
    state, whole = _state(ready), part(ready, everyone)
    _same(part(ready, everyone), whole, "asking twice gives two answers; it must not draw or learn when asked")
    _same(part(_after(policy, history), everyone), whole, "the same rounds, played again, lead to other answers")
    for menu in range(_MENUS):
        _same(part(ready, (everyone, menu)), whole[:, menu], "a menu's answer depends on the shape of the batch")
    deeper = _ask(ready, utilities[:, None], reservation, None if forecast is None else forecast[:, None])
    _same(deeper[:, 0], whole, "a menu's answer depends on the shape of the batch")
    for unit in range(_UNITS):
        alone = slice(unit, unit + 1)
        answer = part(_after(policy, history[:, alone]), alone)
        _same(answer, whole[alone], "a unit's answer depends on the other units")
    if not policy.uses_forecast:
        _same(_ask(ready, utilities, reservation, None), whole, "uses_forecast is False, but the forecast matters")
    if not policy.uses_floor:
        _same(_ask(ready, utilities, None, forecast), whole, "uses_floor is False, but the reservation matters")
    if isinstance(policy, StatefulPolicy) and policy.order_free:
        _same(part(_after(policy, history[::-1]), everyone), whole, "order_free is True, but the order matters")
    if not state.items() <= _state(ready).items():
        raise UnopError("asking changes its state; only learn() may")
