"""Computes what a recommender could earn at best: by choosing a list's top item, and by choosing the whole list."""

import numpy as np

from unop.arrays import TOLERANCE, Array, blocks, highest, pick, total
from unop.draws import Draws
from unop.envs.engine.user import COARSE, NOISE_BLOCK, RESERVATION, User
from unop.optimizers import Recommender, Shelf
from unop.optimizers.shelf import lookup
from unop.policies import Greedy, Unop

SCREENING_LISTS, FINALISTS, FINAL_LISTS, FINAL_TOGETHER = 6, 6, 64, 8
SHORTLIST, SWEEPS = 48, 3
"""The search for the best list tries this many items in each position, in at most this many passes over the list."""


def best_offer_value(user: User, recommender: Recommender, draws: Draws) -> Array:
    """Estimate the most that a recommender can earn in a round if it chooses only the top item of its list.

    The rest of the list is filled with random items of lower quality. The result is ``(units,)``.

    Each item is tried on a few such lists. The best items are then scored on many new lists, so that luck in the first
    stage does not inflate the estimate.
    """
    shelf = recommender.shelf

    def value(offers: Array, lists: int, together: int) -> Array:
        sums = np.zeros(offers.shape)
        for _ in range(lists // together):
            fillers = draws.uniform(1, together, shelf.list_size - 1)
            errors = user.noise * draws.normal(1, together, shelf.list_size + 1) if user.noisy else None
            for some in blocks(offers.shape[1], len(offers) * together * (shelf.list_size + 1)):
                shown = shelf.around(np.repeat(offers[:, some, None], together, axis=2), fillers)
                seen = shelf.utilities(shown)
                if errors is not None:
                    seen += errors
                forecast = recommender.forecast(shown) if user.policy.uses_forecast else None
                sums[:, some] += total(total(user.respond(seen, RESERVATION, forecast) * shelf.margins(shown)))
        return sums / lists

    everything = np.minimum(np.arange(shelf.quality.shape[1]), shelf.sizes[:, None] - 1)
    screened = np.where(shelf.stocked, value(everything, SCREENING_LISTS, 1), -np.inf)
    finalists = np.argsort(-screened, axis=-1, kind="stable")[:, :FINALISTS]
    return highest(value(np.minimum(finalists, shelf.sizes[:, None] - 1), FINAL_LISTS, FINAL_TOGETHER))


def best_list_value(user: User, shelf: Shelf) -> Array:
    """Return what a platform can expect to earn by recommending the best list of items, ``(units,)``.

    The user's curve must be the same in every round. The value is exact against UNOP and greedy without noise. Against
    other users it comes from a local search, and so may be too low.
    """
    policy, units = user.policy, len(shelf.sizes)

    def value(lists: Array, points: int) -> Array:
        values = np.empty(lists.shape[:2])
        for some in blocks(lists.shape[1], units * (shelf.list_size + 1)):
            mixture = user.curve(shelf.utilities(lists[:, some]), RESERVATION, points=points)
            values[:, some] = total(mixture * shelf.margins(lists[:, some]))
        return values

    def best(lists: Array, valid: Array | bool = True) -> Array:
        return pick(lists, np.where(valid, value(lists, NOISE_BLOCK), -np.inf).argmax(axis=1))

    alpha = user.alpha if isinstance(user.alpha, float | int) else 0.0
    winner = _against_unop(shelf, alpha, policy.floor)[:, None]
    if user.noisy or type(user) is not User or type(policy) not in (Unop, Greedy):
        pool = _shortlist(shelf)
        starts = [winner, _against_unop(shelf, 0.0, True)[:, None], _with_profitable_fillers(shelf, pool)]
        current = best(np.concatenate(starts, axis=1))
        for _ in range(1 if user.noisy else SWEEPS):
            before = current
            for place in range(shelf.list_size):
                options = np.concatenate([current[:, place, None], pool], axis=1)
                lists = np.repeat(current[None].T, options.shape[1], axis=2).transpose(1, 2, 0)
                valid = (lists != options[..., None]).all(axis=-1)
                valid[:, 0], lists[:, :, place] = True, options
                current = best(lists, valid)
            if np.array_equal(current, before):
                break
        winner = current[:, None]
    if not shelf.pad:  # the lists that may be short are those of the worst offers
        offers = np.minimum(np.arange(shelf.quality.shape[1]), shelf.sizes[:, None] - 1)
        reach = int((shelf.stocked & (shelf.worse < shelf.list_size - 1)).sum(axis=1).max())
        for some in blocks(reach, units * shelf.list_size):
            low = lookup(shelf.by_quality, offers[:, some])
            short = shelf.around(low, np.zeros((units, 1, shelf.list_size - 1)))
            valid = np.column_stack([np.ones(units, dtype=bool), lookup(shelf.worse, low) < shelf.list_size - 1])
            winner = best(np.concatenate([winner, short], axis=1), valid)[:, None]
    return value(winner, COARSE)[:, 0]


def _against_unop(shelf: Shelf, alpha: float, floor: bool) -> Array:
    """Return the most profitable full list of items ``(units, list_size)`` against a UNOP user without noise.

    The user picks at random among the items that are nearly as good as the list's best. So for each possible best item,
    such items are added in order of their profit to the platform, while they raise its mean profit. Items too poor to
    be picked fill the remaining places.
    """
    size, places = shelf.list_size, np.arange(shelf.quality.shape[1])
    gains, margins = lookup(shelf.gains, shelf.by_quality), lookup(shelf.margin, shelf.by_quality)
    best = np.maximum(gains, 0.0)
    edge = best - alpha - TOLERANCE * (best + alpha)
    skips, edge = edge <= 0, np.maximum(edge, 0.0) if floor else edge
    chosen, usable = gains >= edge, shelf.stocked & (places >= size - 1)
    needed = size - 1 - (gains.T[: size - 1, :, None] < edge).sum(axis=0)
    sums, shares, fillers = margins * chosen, 0.0 + chosen + skips, np.zeros(gains.shape, dtype=int)
    values, counts = np.full(gains.shape, -np.inf), fillers.copy()
    by_margin = np.argsort(np.where(shelf.stocked, -margins, np.inf), axis=-1, kind="stable")
    for item in (*by_margin.T[..., None], None):
        means = sums / np.maximum(shares, 1)
        better = usable & (fillers >= needed) & (means > values)
        values, counts = np.where(better, means, values), np.where(better, fillers, counts)
        if item is None:
            break
        margin, best_value = lookup(margins, item), highest(values)[:, None]
        hopeful = usable & (fillers < size - 1) & (np.maximum(margin, means) > best_value)
        if not hopeful.any():
            break
        joins = hopeful & (item < places) & (lookup(gains, item) >= edge)
        sums, shares, fillers = sums + joins * margin, shares + joins, fillers + joins
    top = values.argmax(axis=1)[:, None]
    inside = (by_margin < top) & (lookup(gains, by_margin) >= lookup(edge, top))
    picked = inside & (inside.cumsum(axis=1) <= lookup(counts, top))
    priority = np.where(by_margin == top, -2, np.where(picked, -1, by_margin))
    return lookup(shelf.by_quality, lookup(by_margin, np.argsort(priority, axis=-1, kind="stable")[:, :size]))


def _shortlist(shelf: Shelf) -> Array:
    """Return the candidate items for the search for the most profitable list to recommend, most profitable first.

    Three kinds are included: the items on which the platform earns most, the most profitable of those that the user
    prefers to skipping, and the items of lowest quality.
    """

    def rank(scores: Array) -> Array:
        return np.argsort(np.argsort(np.where(shelf.stocked, scores, np.inf), axis=-1, kind="stable"), axis=-1)

    by_margin, takers = rank(-shelf.margin), rank(np.where(shelf.gains >= 0, -shelf.margin, np.inf))
    standing = np.where(shelf.stocked, np.minimum(np.minimum(by_margin, takers), 2 * rank(shelf.quality)), np.inf)
    pool = np.argsort(standing, axis=-1, kind="stable")[:, : max(SHORTLIST, 2 * shelf.list_size)]
    pool = lookup(pool, np.argsort(lookup(by_margin, pool), axis=-1))
    return np.where(pool < shelf.sizes[:, None], pool, pool[:, :1])


def _with_profitable_fillers(shelf: Shelf, pool: Array) -> Array:
    """Build a candidate list to recommend for each item of ``pool``, as starting points of a search for the best list.

    Each list has its item first, followed by the most profitable items of no higher quality. If there are too few of
    those, items of higher quality fill it up.
    """
    quality, places = lookup(shelf.quality, pool), np.arange(pool.shape[1])
    is_offer = np.where(places < shelf.sizes[:, None], places, 0)[..., None] == places
    priority = (quality[:, None] > quality[..., None]).astype(np.int8) + 2 * (places >= shelf.sizes[:, None, None])
    return lookup(
        pool,
        np.argsort(np.where(is_offer, np.int8(-1), priority.astype(np.int8)), kind="stable")[..., : shelf.list_size],
    )
