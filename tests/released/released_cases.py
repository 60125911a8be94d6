"""Small runs of every env, player and example plug-in, whose numbers are in ``numbers.json``.

``python tests/released/released_cases.py`` adds the runs that the file lacks, and changes none that it holds. To renew
a run, delete its line first. ``plugins/`` is the examples as they were released, and is not to be edited.
"""

import contextlib
import itertools
import json
import re
import tempfile
from pathlib import Path

import numpy as np

from unop.config.build import build
from unop.config.plan import JobPlanner
from unop.paths import CONF

HERE = Path(__file__).resolve().parent
GENERAL = "greedy,unop,aware_unop,epsilon_greedy,boltzmann,uniform,ir_epsilon_greedy,ir_boltzmann,support_boltzmann"
KINDS = "policy=unop,aware_unop,hedge"
SMALL = "env.units=5 env.horizon=60"
NOISY = "env.units=3 env.horizon=12 env.noise=0.05"
UNOP_GRID = "env.price_min=1.4577901204427082 env.price_max=1.9121846516927083"
"""The prices that 0.3 gave to competing sellers whose buyers play UNOP."""
SWEEPS = [
    "env=pricing env.units=24 policy=unop alpha=0.05,0.15,0.3",
    f"env=pricing {SMALL} policy={GENERAL},hedge,band,oracle_band,triangular",
    f"env=pricing {SMALL} {KINDS} optimizer=thompson,exp3,oracle,walker",
    f"env=pricing {NOISY} {KINDS} env.noise_on=both,offer",
    "env=pricing env.units=3 env.horizon=12 optimizer=bayes policy=unop,aware_unop",
    "env=pricing env.units=3 env.horizon=2500 env.burn_in=7 seed=3",
    "env=pricing env.units=5000 env.horizon=8",
    "env=pricing env.values=values.csv env.horizon=40",
    f"env=two_markets {SMALL} policy=greedy,triangular",
    f"env=pricing_static policy={GENERAL},band,oracle_band,triangular",
    "env=pricing_static env.units=10 env.noise=0.05",
    "env=pricing_dp env.units=4 env.horizon=8 policy=greedy,unop,hedge",
    f"env=bimatrix {SMALL} env.game=shapley {KINDS} optimizer=frequency,markov,softmax,stackelberg",
    f"env=bimatrix {SMALL} env.game=matching_pennies,chicken,inspection policy=greedy,unop",
    f"env=bimatrix {NOISY} {KINDS}",
    f"env=tax {SMALL} {KINDS} optimizer=frequency,markov,softmax,oracle",
    f"env=lockin {SMALL} {KINDS},greedy",
    f"env=tax,lockin {NOISY}",
    f"env=recsys {SMALL} {KINDS},greedy optimizer=unique_best,ctr_ucb env.short_list=pad,shorten",
    f"env=recsys {NOISY} policy=unop,hedge",
    "env=recsys env.units=500 env.horizon=5",
    f"env=population {SMALL} {KINDS}",
    "env=slate env.units=6 policy=greedy,unop optimizer=exact,beam,quality_ranking",
    "env=ratings env.path=ratings.csv env.horizon=30 policy=greedy,unop optimizer=unique_best,beam",
    f"env=strategic {SMALL} {KINDS},greedy env.approval=decision,probability",
    f"env=strategic {NOISY}",
    f"env=tabular {SMALL} env.path=loans.csv env.label=repaid env.favourable=yes env.gameable=[income] {KINDS}",
    f"env=pricing,bimatrix,tax,recsys,strategic {SMALL} policy=q_buyer,wary,swap_regret",
    f"env=pricing,recsys {SMALL} policy=threshold",
    f"env=pricing {SMALL} policy=unop,q_buyer optimizer=explorer,q_learning,schedule,fast_search",
    f"env=bimatrix {SMALL} policy=unop,q_buyer optimizer=explorer,schedule",
    f"env=pricing {NOISY} policy=q_buyer,wary optimizer=ucb,explorer",
    f"env=auction {SMALL} policy=greedy,unop,q_buyer optimizer=thompson,explorer",
    f"env=refusals {SMALL} policy=unop,q_buyer",
    f"env=shared_price {SMALL} env.share=0.5,1 optimizer=ucb,oracle policy=unop,threshold",
    f"env=segmented_price {SMALL} env.share=0.5 env.segments=3 optimizer=thompson,oracle,regression policy=unop",
    "env=pricing_offers env.units=20 env.offers=1,3 env.same_price=false,true env.guess_error=0,0.05",
    "env=bimatrix_static env.game=matching_pennies,inspection env.steps=50 policy=greedy,unop",
    f"env=bimatrix {SMALL} env.game=shapley,inspection optimizer=exploiter policy=greedy,unop",
    f"env=pricing {SMALL} optimizer.bonus=0.5",
    f"env=pricing {SMALL} env.discount=0.9 optimizer=monotone,repeated_search policy=unop,planner",
    "env=pricing env.units=6 env.horizon=500 policy=equal_revenue,gives_in",
    f"env=shared_price {SMALL} optimizer=oracle policy=fair_price",
    f"env=competition {SMALL} env.prices=5 env.demand=expected,sampled env.rival=null policy=greedy",
    f"env=competition {SMALL} env.prices=5 env.demand=expected,sampled env.rival=null policy=unop {UNOP_GRID}",
    f"env=competition {SMALL} env.prices=5 env.demand=expected,sampled env.rival=exp3 policy=greedy,unop",
]
SWEEPS += [  # a new policy is guarded once its numbers are recorded
    f"env=pricing {SMALL} policy={path.stem}"
    for path in sorted((CONF / "policy").glob("*.yaml"))
    if path.stem not in re.findall(r"\w+", " ".join(SWEEPS))
]
DEFAULTS_OF_0_3 = {
    **dict.fromkeys(("recsys", "population", "ratings"), "env.short_list=pad"),
    **dict.fromkeys(("strategic", "tabular"), "env.approval=decision"),
}
"""The defaults that have changed since, and that some runs rest on."""


def write_files(folder):
    Path(folder, "values.csv").write_text("value\n3\n12.5\n8\n20\n")
    ratings = [f"{user},{item},{1 + (user * 7 + item * item) % 5}" for user in range(4) for item in range(14 + user)]
    Path(folder, "ratings.csv").write_text("\n".join(["user,item,rating", *ratings]))
    loans = [(row * 37 % 23, row * 11 % 17) for row in range(80)]
    rows = [
        f"{income},{debt},{'yes' if income + row % 5 > debt + 4 else 'no'}" for row, (income, debt) in enumerate(loans)
    ]
    Path(folder, "loans.csv").write_text("\n".join(["income,debt,repaid", *rows]))


def runs(sweep):
    """The overrides of each of its runs, as a line."""
    axes = [[f"{key}={value}" for value in values.split(",")] for key, values in (w.split("=") for w in sweep.split())]
    return [" ".join(words) for words in itertools.product(*axes)]


def _in_full(line):
    """A run's overrides, with the settings of 0.3 that it leaves unsaid."""
    words = line.split()
    settings = DEFAULTS_OF_0_3.get(words[0].removeprefix("env="), "").split()
    return [*words, *(setting for setting in settings if setting.partition("=")[0] + "=" not in line)]


def _sums(columns):
    """A sum of each column with unequal weights, so that a change of order shows too."""
    return {
        name: float(np.nansum(values * np.linspace(1, 2, len(values))))
        for name, values in columns.items()
        if values.dtype.kind in "fiub"
    }


def outcomes(lines):
    """They are planned together, so that one process checks all the plug-ins."""
    planner = JobPlanner([], str(HERE / "plugins"))
    jobs = planner.jobs([run for line in lines for run in planner.expand(_in_full(line))])
    return dict(zip(lines, map(_outcome, jobs), strict=True))


def _outcome(job):
    env, policy, optimizer = build(job.config)
    result = env.simulate(policy, optimizer, job.config["seed"])
    tables = {"metrics": result.metrics, "instance": result.instance, "curves": result.curves}
    return {"configuration": job.configuration, **{name: _sums(columns) for name, columns in tables.items()}}


def recorded(name):
    return json.loads((HERE / f"{name}.json").read_text())


if __name__ == "__main__":
    numbers = recorded("numbers")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_files(scratch)
        numbers |= outcomes([line for sweep in SWEEPS for line in runs(sweep) if line not in numbers])
    entries = (f"{json.dumps(line)}: {json.dumps(outcome)}" for line, outcome in numbers.items())
    (HERE / "numbers.json").write_text("{\n" + ",\n".join(entries) + "\n}\n")
