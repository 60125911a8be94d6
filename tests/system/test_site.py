"""The site of the manual: what it holds, and what stops its build."""

import re
import shutil
import subprocess
import sys

from commands import ROOT

from unop import theory


def test_broken_links_stop_the_build_and_the_site_needs_no_network(tmp_path):
    for name in ("docs", "examples"):
        shutil.copytree(ROOT / name, tmp_path / name)
    for name in ("mkdocs.yml", "CHANGELOG.md"):
        shutil.copy(ROOT / name, tmp_path)
    (tmp_path / "unop").symlink_to(ROOT / "unop")
    broken = ["gone.md", "tutorial.md#nowhere", "reference/api.md#unop.envs.Nothing", "../examples/lost.py"]
    with (tmp_path / "docs" / "index.md").open("a") as page:
        page.writelines(f"\n[link]({target})\n" for target in broken)

    done = subprocess.run([sys.executable, "-m", "mkdocs", "build"], cwd=tmp_path, capture_output=True, text=True)
    warnings = [line for line in done.stderr.splitlines() if line.startswith("WARNING")]
    assert done.returncode == 1 and len(warnings) == len(broken), done.stderr
    assert all(any(target.removeprefix("../") in line for line in warnings) for target in broken)

    api = (tmp_path / "site" / "reference" / "api.html").read_text("utf-8")
    assert [name for name in theory.__all__ if f'id="unop.theory.{name}"' not in api] == []
    assert ":meth:" not in api and "``" not in api
    for page in (tmp_path / "site").rglob("*.html"):
        assert not re.findall(r'<(?!a )\w+ [^>]*(?:src|href)="(?:https?:)?//[^>]*', page.read_text("utf-8")), page
