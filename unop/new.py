"""``python -m unop.new`` is the command ``unop new``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("new")
