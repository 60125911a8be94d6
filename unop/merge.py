"""``python -m unop.merge`` is the command ``unop merge``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("merge")
