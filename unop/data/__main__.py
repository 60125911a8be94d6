"""``python -m unop.data`` is the command ``unop data``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("data")
