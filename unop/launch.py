"""``python -m unop.launch`` is the command ``unop launch``."""

from unop.cli.main import main

if __name__ == "__main__":
    main("launch")
