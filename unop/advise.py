"""``python -m unop.advise`` is the command ``unop advise``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("advise")
