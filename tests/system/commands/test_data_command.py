"""What ``unop data`` and the readers print in a process of their own."""

import subprocess
import sys


def test_a_data_set_behind_a_login_is_not_fetched(tmp_path):
    command = [sys.executable, "-m", "unop.data", "fetch", "give_me_some_credit", "--data-dir", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert f"put cs-training.csv in {tmp_path}" in done.stderr


def test_python_says_once_what_it_read(tmp_path):
    (path := tmp_path / "file.csv").write_text("name,value\nZoë,1234.5\nBob,0.25\nCy,3\n", "utf-8")
    code = f"from unop.data import read_values; read_values({str(path)!r})"
    said = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert said == f"{path}: took the values from the column 'value': 3 values from 0.25 to 1234.5.\n"
