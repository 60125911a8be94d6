"""Finds out how this copy of unop was installed. It is on no package index, so others must install it likewise."""

import json
from importlib import metadata
from typing import Any

from unop.paths import PACKAGE


def direct_url() -> dict[str, Any]:
    """Return the installer's record of where unop came from (PEP 610). It is empty if there is none."""
    try:
        return dict(json.loads(metadata.distribution("unop").read_text("direct_url.json") or "{}"))
    except metadata.PackageNotFoundError:
        return {}


def requirement() -> str | None:
    """Return what to give pip for this unop: its checkout, its git address and commit, or its wheel."""
    if (PACKAGE.parent / "pyproject.toml").is_file() and not (PACKAGE / "conf").is_dir():
        return f"unop @ {PACKAGE.parent.as_uri()}"
    if not (record := direct_url()):
        return None
    url = record["url"]
    if source := record.get("vcs_info"):
        url = f"{source['vcs']}+{url}@{source['commit_id']}"
    return f"unop @ {url}" + (f"#subdirectory={record['subdirectory']}" if "subdirectory" in record else "")
