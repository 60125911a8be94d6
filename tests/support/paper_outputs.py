"""Reads what ``unop report --paper`` wrote."""

import csv
import shutil
import subprocess
from html.parser import HTMLParser

import pytest


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def audited(out, source, claim):
    (row,) = (row for row in rows(out / "audit.csv") if (row["source"], row["claim"]) == (source, claim))
    return row


class Page(HTMLParser):
    """Collects the page's text, its tags, and every address that it refers to."""

    def __init__(self, out):
        super().__init__()
        self.text, self.tags, self.addresses, self.ids = "", set(), [], set()
        self.feed((out / "index.html").read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.addresses += [value for name, value in attributes if name in ("src", "href")]
        self.ids |= {value for name, value in attributes if name == "id"}

    def handle_data(self, text):
        self.text += text


def compiled(out):
    """Set every table with pdflatex, and return its log."""
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=out, capture_output=True, text=True, errors="replace", timeout=120)
    assert done.returncode == 0, done.stdout[-2000:]
    return done.stdout
