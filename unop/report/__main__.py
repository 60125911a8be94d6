"""``python -m unop.report`` is the command ``unop report``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("report")
