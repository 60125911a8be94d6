"""Say whether to mix, at which alpha, and whether a threshold does better. Judges tracked runs on held-out units.

examples:
  unop advise env=pricing_static
  unop advise env=pricing optimizer=thompson --max-worse-off 0.05
  unop advise env=bimatrix env.game=stag_hunt --format json
"""

import json
import logging
from collections.abc import Sequence
from pathlib import Path

from unop.cli import flags

log = logging.getLogger(__name__)


def main(arguments: Sequence[str]) -> int:
    parser = flags.parser("advise", __doc__)
    add = parser.add_argument
    add("overrides", nargs="*", metavar="OVERRIDE", help="KEY=VALUE, as for unop run; alpha=... replaces the sweep")
    add("--max-worse-off", metavar="SHARE", type=float, default=0.1, help="of units that may lose (default: 0.1)")
    add("--format", choices=("text", "json"), default="text")
    add("--figure", metavar="FILE", type=Path, default=Path("advice.png"), help="PNG, PDF or SVG (default: advice.png)")
    flags.add_config_options(parser)
    options = parser.parse_intermixed_args(arguments)
    if not 0 <= options.max_worse_off <= 1:
        parser.error(f"--max-worse-off {options.max_worse_off:g}: should be a share from 0 to 1, such as 0.1")
    if options.figure.suffix.lower() not in flags.PICTURES:
        parser.error(f"--figure {options.figure}: should end in .png, .pdf or .svg")

    from unop.advice import advise
    from unop.report import plots

    advice = advise(options.overrides, options.max_worse_off, options.config_dir, options.config_name)
    print(json.dumps(advice.fields(), indent=2) if options.format == "json" else advice)
    options.figure.parent.mkdir(parents=True, exist_ok=True)
    plots.save(advice.plot(), options.figure, options.figure.suffix, 150)
    log.info("Gain against alpha: %s", options.figure)
    return 0
