"""``python -m unop.replay`` is the command ``unop replay``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("replay")
