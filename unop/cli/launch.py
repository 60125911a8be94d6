"""Run studies: shipped ones by name, or YAML files of your own. A study may also write tables and figures.
Overrides apply to every run of every study.

examples:
  unop launch --list
  unop launch paper --dry-run
  unop launch paper --quick
  unop launch study.yaml
  unop launch static_oracle hydra/launcher=basic
"""

import logging
import os
import re
from collections import Counter
from collections.abc import Sequence

from unop.cli import flags

log = logging.getLogger(__name__)

LARGEST_SUMMARY = 12
"""The most runs whose means a launch prints at its end. With more runs it prints a count for each study."""


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("launch", __doc__)
    parser.add_argument("words", nargs="*", metavar="STUDY", help="a study's name or file, or an override KEY=VALUE")
    parser.add_argument("--list", action="store_true", help="list the shipped studies")
    parser.add_argument("--dry-run", action="store_true", help="check and list the runs, and compute nothing")
    parser.add_argument("--quick", action="store_true", help="a small version, labelled so in every output")
    flags.add_config_options(parser)
    options = parser.parse_intermixed_args(arguments)
    names = [word for word in options.words if os.path.isfile(word) or not re.match(r"~(?!/)|.*=", word)]
    if not names and not options.list:
        parser.error("name a study; --list shows them")

    from unop import runner
    from unop.cli import outputs
    from unop.config import studies
    from unop.config.plan import JobPlanner

    if options.list:
        for name in studies.shipped():
            print(f"{name:24}{studies.read(name).about}")
        return 0
    chosen, label = studies.gather(names), " (quick)" if options.quick else ""
    log.info("Checking %d %s%s", len(chosen), "study" if len(chosen) == 1 else "studies", label)
    files, folder = outputs.planned(chosen, options.quick), options.config_dir or studies.config_dir(chosen)
    planner = JobPlanner([word for word in options.words if word not in names], folder, options.config_name)
    jobs, complete = runner.plan_studies(planner, chosen, options.quick)
    outputs.check_inputs(files, jobs)
    if options.dry_run:
        planner.vet(jobs)
        for job in jobs:
            print(f"{job.name}  ({', '.join(sorted(job.studies))})")
        log.info("%d runs%s", len(jobs), label)
        for file in files:
            log.info("Would write %s", file.path)
        if calls := sum(job.calls for job in jobs):
            log.info("Their external players are asked %s times, less what is stored.", f"{calls:,}")
        return 0
    if not jobs:
        log.error("error: there is nothing to run without that data")
        return 2
    swept = runner.execute(planner, jobs, complete)

    from unop.cli import suggest
    from unop.report.render.long_table import summary
    from unop.report.render.markup import text_table

    if len(jobs) <= LARGEST_SUMMARY:
        print(summary(swept.runs), end="", flush=True)
    else:
        finished = Counter(name for run in swept.runs for name in run.studies)
        counts = [[s.name + label, "" if s.name in complete else "lacks data", str(finished[s.name])] for s in chosen]
        print(text_table(["study", "", "finished runs"], counts, 2), end="", flush=True)
    ready = [] if swept.failures else [file for file in files if file.study.name in complete]
    for file in (file for file in files if file not in ready):
        log.error("error: %s is not written, since runs of its study are missing", file.path)
    is_written = outputs.write(ready, swept.runs) and ready == files
    if not (swept.failures or files):
        played = [study.name for study in chosen if any(study.name in job.studies for job in jobs)]
        suggest.after_launch(played, jobs, is_paper=not {"paper", "beyond"}.isdisjoint(names))
    return swept.report_failures() or (0 if is_written else 2)
