"""The config groups and what each option is, for ``--help``. It reads the files, and imports nothing heavy."""

import itertools
from pathlib import Path

from unop.paths import CONF


def _about(path: Path) -> str:
    """The comment that an option's file starts with."""
    lines = (line.strip() for line in path.read_text("utf-8-sig", errors="replace").splitlines())
    comments = (line.lstrip("# ") for line in itertools.takewhile(lambda line: line[:1] in ("#", ""), lines))
    return next((comment for comment in comments if comment and not comment.startswith("@")), "")


def describe(config_dir: str | None) -> str:
    groups: dict[str, dict[str, str]] = {}
    for root in [CONF, *([Path(config_dir).expanduser()] if config_dir else [])]:
        for path in sorted(root.glob("[!.]*/*.yaml")):
            if path.parent.name != "hydra" and path.is_file():
                groups.setdefault(path.parent.name, {})[path.stem] = _about(path)
    lines = []
    for group, options in groups.items():
        lines += ["", f"{group}=" + " (or any number)" * (group in ("alpha", "seed"))]
        lines += [f"  {name:21} {about}".rstrip() for name, about in sorted(options.items())]
    return "\n".join(lines)
