"""``python -m unop.status`` is the command ``unop status``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("status")
