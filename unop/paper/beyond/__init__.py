"""Gathers the last section of the report on the paper: our own experiments on questions that it leaves open."""

from unop.paper.beyond import mixing, optima, personal, platforms, recommendation
from unop.paper.outline import Section

SECTION = Section(
    "Beyond the paper",
    "Experiments that the paper does not have, and no part of the audit. Alpha is 0.15 unless a row says otherwise, "
    "and a gain is UNOP's surplus less greedy's on the same units. The threshold user refuses gains of alpha or less, "
    "and is otherwise greedy. A number with no interval is an exact expected value. To run them all: "
    "unop launch beyond",
    [part for topic in (mixing, personal, platforms, optima, recommendation) for part in topic.TOPIC.parts],
)
