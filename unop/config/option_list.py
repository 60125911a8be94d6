"""Lists the config groups and their options for ``--help``, from the YAML files and with no heavy import."""

import itertools
from pathlib import Path

from unop.paths import CONF


def _about(path: Path) -> str:
    """Return the first comment line at the top of an option's YAML file."""
    lines = (line.strip() for line in path.read_text("utf-8-sig", errors="replace").splitlines())
    comments = (line.lstrip("# ") for line in itertools.takewhile(lambda line: line[:1] in ("#", ""), lines))
    return next((comment for comment in comments if comment and not comment.startswith("@")), "")


def describe(config_dir: str | None) -> str:
    """Return a line for each shipped option and each in ``config_dir``, under the name of its group."""
    groups: dict[str, dict[str, str]] = {}
    for root in [CONF, *([Path(config_dir).expanduser()] if config_dir else [])]:
        for path in sorted(root.glob("[!.]*/*.yaml")):
            if path.parent.name != "hydra" and path.is_file():
                groups.setdefault(path.parent.name, {})[path.stem] = _about(path)
    lines = []
    for group, options in groups.items():
        lines += ["", f"{group}= (or any number)" if group in ("alpha", "seed") else f"{group}="]
        lines += [f"  {name:21} {about}".rstrip() for name, about in sorted(options.items())]
    return "\n".join(lines)
