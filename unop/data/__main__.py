"""Runs the command ``unop data`` as ``python -m unop.data``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("data")
