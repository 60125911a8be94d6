"""``python -m unop.run`` is the command ``unop run``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("run")
