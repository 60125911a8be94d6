"""Which edits count as a change of code."""

import pytest

from unop.provenance.hashes import code_hash


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("a = 1  # one", "a=(1)\n\n", True),
        ('def f():\n    """Does."""\n    return 1', "def f(): return 1", True),
        ('"""A."""\nx = __doc__', '"""B."""\nx = __doc__', False),
        ("a = 1", "a = 1.0", False),
        ("a = 0", "a = None", False),
        ("a = ''", "a = b''", False),
        ("a = {**b, 1: c}", "a = {1: b, **c}", False),
        ("a = b[c:]", "a = b[:c]", False),
        ("if a:\n    b()\n    c()", "if a:\n    b()\nc()", False),
    ],
)
def test_which_edits_change_code(tmp_path, one, other, same):
    hashes = set()
    for text in (one, other):
        (tmp_path / "a.py").write_text(text)
        hashes.add(code_hash(tmp_path / "a.py"))
    assert (len(hashes) == 1) == same
