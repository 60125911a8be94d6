"""MkDocs hooks, so that the same Markdown works in the checkout and on the site."""

import re
from pathlib import Path

from mkdocs.structure.files import File, InclusionLevel

EXAMPLES = Path(__file__).parents[1] / "examples"
LANGUAGES = {".py": "python", ".yaml": "yaml"}


def listing(level, path):
    """A file as Markdown, under a heading."""
    name = path.relative_to(EXAMPLES.parent).as_posix()
    return f"{level} {name}\n\n````{LANGUAGES[path.suffix]}\n{path.read_text('utf-8')}````\n"


def on_files(files, config):
    """The examples lie outside ``docs/``, so each gets a page that shows it, with its config. A notebook is copied."""
    changes = (EXAMPLES.parent / "CHANGELOG.md").read_text("utf-8").replace("](docs/", "](")
    files.append(File.generated(config, "CHANGELOG.md", content=changes))
    for path in sorted(EXAMPLES.rglob("*")):
        name = path.relative_to(EXAMPLES.parent).as_posix()
        if path.suffix in LANGUAGES:
            configs = sorted(EXAMPLES.glob(f"*/{path.stem}.yaml")) if path.suffix == ".py" else []
            page = "\n".join([listing("#", path), *(listing("##", own) for own in configs)])
            files.append(File.generated(config, f"{name}.md", content=page, inclusion=InclusionLevel.NOT_IN_NAV))
        elif path.suffix == ".ipynb":
            files.append(File.generated(config, name, abs_src_path=str(path), inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def on_page_markdown(markdown, **_):
    """Point the links to the examples and the changelog at those pages."""

    def moved(link):
        return f"]({link[1]}{'.md' * (Path(link[1]).suffix in LANGUAGES)})"

    return re.sub(r"\]\(\.\./((?:\.\./)*(?:examples/|CHANGELOG)[^)]+)\)", moved, markdown)


def on_page_content(html, **_):
    """Docstrings mark names with Sphinx's roles, which Markdown would print."""
    return re.sub(r":(?:class|func|meth|attr|data|mod):(?=<code>)", "", html)
