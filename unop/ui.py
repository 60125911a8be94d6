"""``python -m unop.ui`` is the command ``unop ui``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("ui")
