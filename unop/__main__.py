"""``python -m unop`` is the command ``unop``."""

from unop.cli.main import main

if __name__ == "__main__":
    main()
