"""Run one configuration, or with -m a sweep, log it to MLflow, and print means with 95% intervals.

examples:
  unop run -m env=pricing policy=unop alpha=0.05,0.15,0.3
  unop run -m env=pricing_static policy=greedy,unop,oracle_band
  unop run -m env=recsys policy=greedy,unop 'seed=range(3)' env.horizon=100
  unop run -m env=pricing 'optimizer=glob(*)' +tags.note=sellers
  unop run --from RUN_ID env.noise=0.05
  unop run env=bimatrix env.game=stag_hunt --cfg job
"""

import argparse
import logging
from collections.abc import Sequence

from unop import __version__
from unop.cli import flags
from unop.config import option_list

log = logging.getLogger(__name__)

TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = flags.parser("run", __doc__, add_help=False)
    add, only = parser.add_argument, parser.add_mutually_exclusive_group().add_argument
    add("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE, in Hydra's syntax")
    add("-h", "--help", action="store_true", help="show this help, with the options in any --config-dir")
    add("-m", "--multirun", action="store_true", help="run every combination of the listed values")
    add("--from", dest="origin", metavar="RUN_ID", help="start from the settings of a stored run")
    add("--quick", action="store_true", help="label the runs as quick ones, as launch --quick does")
    flags.add_config_options(parser)
    only("-r", "--run", action="store_true", help="make one run, which is the default")
    only("-c", "--cfg", choices=("job", "hydra", "all"), help="print the config, and run nothing")
    add("-p", "--package", metavar="KEY", help="with --cfg: only this part, such as env")
    add("--resolve", action="store_true", help="with --cfg: resolve Hydra's part too; the job's always is")
    only("-i", "--info", nargs="?", const="all", choices=TOPICS, metavar="TOPIC", help=", ".join(TOPICS))
    only("--hydra-help", action="store_true", help="show Hydra's own help")
    only("-sc", "--shell-completion", action="store_true", help='as in: eval "$(unop -sc install=bash)"')
    add("--version", action="version", version=f"unop {__version__}")
    add("--experimental-rerun", help=argparse.SUPPRESS)
    options = parser.parse_intermixed_args(arguments)
    if options.help:
        parser.epilog = f"{parser.epilog}{option_list.describe(options.config_dir)}"
        parser.print_help()
        parser.exit()
    if options.experimental_rerun:
        parser.error("--experimental-rerun would unpickle a file; repeat a stored run with --from RUN_ID")
    if options.package and not options.cfg:
        parser.error("--package goes with --cfg")
    if options.run and options.multirun:
        parser.error("--run and --multirun exclude each other")
    return options


def main(arguments: Sequence[str]) -> int:
    options = _parse(arguments)

    from unop import runner
    from unop.config import show
    from unop.config.compose.composer import Composer
    from unop.config.plan import JobPlanner

    if options.shell_completion:
        show.completion(options.overrides, list(flags.COMMANDS))
        return 0
    if options.hydra_help:
        show.hydra_help(Composer(options.config_dir))
        return 0
    stored, given = None, (options.overrides, options.config_dir, options.config_name)
    if options.origin is not None:
        from unop.tracking import Store

        stored = Store().get(options.origin)
    planner = runner.repeat_planner(stored, *given) if stored else JobPlanner(*given)
    runs, quick = planner.runs(options.multirun), options.quick or bool(stored and stored.quick)
    if options.cfg:
        print(show.configs(planner, runs, options.cfg, options.package, options.resolve), end="")
        return 0
    if options.info:
        show.info(planner, runs, options.info)
        return 0
    jobs = runner.plan_runs(planner, runs, quick)
    if stored:
        runner.note_changes(stored, jobs[0])
    swept = runner.execute(planner, jobs)

    from unop.cli import suggest
    from unop.report.render.long_table import summary

    if stored and [run.id for run in swept.runs] == [stored.id]:
        log.info("That run stands, and nothing new was stored; rerun=true computes and stores it anew.")
    print(summary(swept.runs), end="", flush=True)
    if not swept.failures:
        suggest.after_run(planner, jobs, quick, swept.runs[0].metrics)
    return swept.report_failures()
