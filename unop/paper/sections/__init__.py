"""Gathers the sections of the paper's report, one from each module, in the order of the page."""

from unop.paper.sections import (
    games,
    headline,
    learning,
    lists,
    oracle,
    pricing,
    propositions,
    public,
    retests,
    slates,
    users,
)

SECTIONS = [
    module.SECTION
    for module in (headline, oracle, slates, learning, users, pricing, lists, games, public, propositions, retests)
]
