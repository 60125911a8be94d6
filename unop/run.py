"""Run one configuration, or with -m a sweep, log it to MLflow, and print means with 95% intervals.

examples:
  unop run -m env=pricing policy=unop alpha=0.05,0.15,0.3
  unop run -m env=pricing_static policy=greedy,unop,oracle_band
  unop run -m env=recsys policy=greedy,unop 'seed=range(3)' env.horizon=100
  unop run env=bimatrix env.game=stag_hunt --cfg job
"""

import logging
import textwrap
from collections.abc import Sequence

from unop import cli
from unop.errors import UnopError
from unop.paths import CONF

log = logging.getLogger("unop.run")


def _groups() -> str:
    lines = [
        textwrap.fill(
            ", ".join(sorted(path.stem for path in group.glob("*.yaml"))),
            100,
            initial_indent=f"  {group.name + ':':11}",
            subsequent_indent=" " * 13,
        )
        for group in sorted(CONF.iterdir())
        if group.is_dir()
    ]
    return "\n".join(["", "config groups (alpha and seed also take any number):", *lines])


def main(arguments: Sequence[str]) -> int:
    parser = cli.parser("run", f"{__doc__}{_groups()}")
    parser.add_argument("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE, in Hydra's syntax")
    parser.add_argument("-m", "--multirun", action="store_true", help="run every combination of the listed values")
    parser.add_argument("-c", "--cfg", choices=("job", "hydra"), help="print the config, and run nothing")
    parser.add_argument("--resolve", action="store_true", help="accepted as in Hydra; --cfg job is always resolved")
    cli.add_config_options(parser)
    options = parser.parse_intermixed_args(arguments)

    from omegaconf import OmegaConf

    from unop.config.plan import Planner, distinct

    planner = Planner(options.overrides, options.config_dir, options.config_name)
    runs = planner.expand()
    if len(runs) > 1 and not (options.multirun or str(planner.hydra.mode).endswith("MULTIRUN")):
        raise UnopError(f"these overrides describe {len(runs)} runs; add -m to sweep over them")
    if options.cfg:
        configs = [planner.hydra] if options.cfg == "hydra" else [planner.composer.compose(run).config for run in runs]
        print("---\n".join(OmegaConf.to_yaml(config) for config in configs), end="")
        return 0
    if len(runs) > 1:
        log.info("Checking %d configurations", len(runs))
    jobs = distinct(planner.job(run) for run in runs)

    from unop.sweep.supervisor import sweep

    swept = sweep(planner, jobs)

    from unop.report.formats import summary

    print(summary(swept.runs), end="", flush=True)
    return swept.conclude()


if __name__ == "__main__":
    cli.execute(main)
