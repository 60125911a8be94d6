"""The examples on the library's docs page are executed."""

import doctest
from pathlib import Path

from unop import theory

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "library.md"


def test_the_examples_give_what_the_page_shows():
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted > 10
    assert not outcome.failed


def test_every_theory_function_has_a_docstring_for_the_api_reference():
    assert [name for name in theory.__all__ if not getattr(theory, name).__doc__] == []
