"""What does UNOP gain against a seller who knows how a buyer rated other things?

unop data fetch jester
python examples/jester_prices.py [JOKES]

Each of 20 jokes is the product in turn. A buyer's value is the quantile of their rating of it, moved to the range from
0.25 to 0.95, and the seller sees their ratings of the other jokes. Ratings are not willingness to pay.
"""

import logging
import sys

import pandas as pd

from unop.data import read_ratings
from unop.envs import SegmentedPrice, SharedPrice
from unop.optimizers import Oracle, Regression
from unop.policies import Greedy, Unop

JOKES = int(sys.argv[1]) if len(sys.argv) > 1 else 20

jester = read_ratings("jester")
ratings = pd.DataFrame({"user": jester.user, "joke": jester.item, "rating": jester.rating})
ratings = ratings.pivot(index="user", columns="joke", values="rating").dropna().add_prefix("joke ")
logging.getLogger("unop.data").setLevel(logging.ERROR)  # it would describe each joke's table

rows = {}
for joke in ratings.columns[::5][:JOKES]:
    others = ratings.drop(columns=joke)
    market = {"values": others.assign(value=0.25 + 0.7 * ratings[joke].rank(pct=True)), "prices": 201, "price_max": 1}
    seen = {**market, "features": list(others)}
    sellers = {
        "one price": (SharedPrice(**market, units=1, horizon=1), Oracle()),
        "ten segments": (SegmentedPrice(**seen, units=1, horizon=10, burn_in=0), Oracle()),  # each segment comes once
        "regression": (SegmentedPrice(**seen, units=4, horizon=3000), Regression()),
    }
    rows[joke] = {}
    for name, (env, seller) in sellers.items():
        greedy, mixed = (env.simulate(policy, seller).means() for policy in (Greedy(), Unop()))
        rows[joke][name] = mixed["surplus_policy"] - greedy["surplus_policy"]
    rows[joke]["held-out R2"] = greedy["held_out_r2"]

print(f"UNOP's gain over greedy among {len(ratings):,} raters: the mean over jokes, and its standard error")
print(pd.DataFrame(rows).T.agg(["mean", "sem"]).round(3))
