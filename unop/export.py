"""``python -m unop.export`` is the command ``unop export``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("export")
