"""Small runs of every env, player and example plug-in, and what a release offers to programs.

``python tests/released/released_cases.py`` adds to the JSON files here what they lack, and never
changes what they hold; with the argument ``numbers``, only to that file.
``plugins/`` is the examples as they were released, and is not to be edited.
"""

import contextlib
import importlib
import inspect
import io
import itertools
import json
import re
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

from unop import cli
from unop.config.build import PARTS, build
from unop.config.plan import Planner
from unop.paths import CONF

HERE = Path(__file__).resolve().parent
GENERAL = "greedy,unop,aware_unop,epsilon_greedy,boltzmann,uniform,ir_epsilon_greedy,ir_boltzmann,support_boltzmann"
KINDS = "policy=unop,aware_unop,hedge"
SMALL = "env.units=5 env.horizon=60"
NOISY = "env.units=3 env.horizon=12 env.noise=0.05"
SWEEPS = [
    "env=pricing policy=unop alpha=0.05,0.15,0.3",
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
    "env=pricing_offers env.units=20 env.offers=1,3 env.same_price=false,true env.guess_error=0,0.05",
    "env=bimatrix_static env.game=matching_pennies,inspection env.steps=50 policy=greedy,unop",
    f"env=bimatrix {SMALL} env.game=shapley,inspection optimizer=exploiter policy=greedy,unop",
    f"env=pricing {SMALL} optimizer.bonus=0.5",
    "env=pricing env.units=6 env.horizon=500 policy=equal_revenue,gives_in",
    f"env=shared_price {SMALL} optimizer=oracle policy=fair_price",
    f"env=competition {SMALL} env.prices=5 env.demand=expected,sampled env.rival=null,exp3 policy=greedy,unop",
]
SWEEPS += [  # a new policy is guarded from its first stamp on
    f"env=pricing {SMALL} policy={path.stem}"
    for path in sorted((CONF / "policy").glob("*.yaml"))
    if path.stem not in re.findall(r"\w+", " ".join(SWEEPS))
]
MODULES = (
    *("component", "data", "draws", "envs", "errors", "metrics", "optimizers", "policies", "theory", "tracking"),
    *("envs.progress", "gym", "report.page", "report.plots", "report.results", "runner", "theory.classics"),
)
COMMANDS = ("run", "report", "launch", "advise", "ui")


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


def _sums(columns):
    """A sum of each column with unequal weights, so that a change of order shows too."""
    return {
        name: float(np.nansum(values * np.linspace(1, 2, len(values))))
        for name, values in columns.items()
        if values.dtype.kind in "fiub"
    }


def outcomes(lines):
    """They are planned together, so that one process checks all the plug-ins."""
    planner = Planner([], str(HERE / "plugins"))
    jobs = planner.jobs([run for line in lines for run in planner.expand(line.split())])
    return dict(zip(lines, map(_outcome, jobs), strict=True))


def _outcome(job):
    env, policy, optimizer = build(job.config)
    result = env.simulate(policy, optimizer, job.config["seed"])
    tables = {"metrics": result.metrics, "instance": result.instance, "curves": result.curves}
    return {"configuration": job.configuration, **{name: _sums(columns) for name, columns in tables.items()}}


def parameters_of(thing):
    try:
        return list(inspect.signature(thing).parameters)
    except (TypeError, ValueError):
        return []


def names():
    """Each public function, class and method, with its parameters."""
    found = {}
    for name in MODULES:
        module = importlib.import_module(f"unop.{name}")
        own = [key for key, thing in vars(module).items() if getattr(thing, "__module__", "") == module.__name__]
        for key in (key for key in getattr(module, "__all__", own) if not key.startswith("_")):
            thing = getattr(module, key)
            found[f"{name}:{key}"] = parameters_of(thing)
            if inspect.isclass(thing):
                for member, value in inspect.getmembers(thing):
                    if not member.startswith("_") and getattr(value, "__module__", "").startswith("unop"):
                        found[f"{name}:{key}.{member}"] = parameters_of(value)
                for base in (base for base in thing.__mro__ if base.__module__.startswith("unop")):
                    for member in (member for member in vars(base) if not member.startswith("_")):
                        found.setdefault(f"{name}:{key}.{member}", [])  # a property, or a flag that plug-ins set
    return found


def offered():
    """The keys of each option's YAML file, and the flags of each command."""
    found = {}
    for path in sorted(path for part in PARTS for path in (CONF / part).glob("*.yaml")):
        part, content = path.parent.name, yaml.safe_load(path.read_text())
        found[f"{part}={path.stem}"] = sorted(content.get(part, content).keys() - {"defaults"})
    for command in COMMANDS:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            importlib.import_module(cli.COMMANDS[command]).main(["--help"])
        found[command] = sorted(set(re.findall(r"(?<=[\[ ])--?[a-z][a-z-]*", text.getvalue())))
    return found


def recorded(name):
    path = HERE / f"{name}.json"
    return json.loads(path.read_text()) if path.exists() else {}


def _record(name, entries):
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in (entries | recorded(name)).items())
    (HERE / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        write_files(scratch)
        _record("numbers", outcomes([line for s in SWEEPS for line in runs(s) if line not in recorded("numbers")]))
    if sys.argv[1:] != ["numbers"]:
        _record("names", names())
        _record("offered", offered())
