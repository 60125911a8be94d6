"""The ``report`` command. Its options and its help are in :mod:`unop.report.options`."""

import shlex
from collections.abc import Sequence
from pathlib import Path

from unop import cli
from unop.report import options


def main(arguments: Sequence[str]) -> int:
    asked = options.parse(options.parser(), arguments)
    if asked.paper:
        from unop.report.paper import write_report
        from unop.tracking import Store

        print(write_report(Store().runs(asked.experiment), asked.out or Path("paper"), asked.outdated))
        return 0

    from unop.report.output import deliver
    from unop.report.results import results

    found = results(asked.experiment, asked.study, asked.where, asked.outdated)
    deliver(found, asked, shlex.join(["unop", "report", *arguments]))
    return 0


if __name__ == "__main__":
    cli.execute(main)
