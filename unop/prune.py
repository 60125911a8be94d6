"""``python -m unop.prune`` is the command ``unop prune``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("prune")
