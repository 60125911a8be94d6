PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OUT ?= paper

.PHONY: run test lint paper bench constraints

run: $(VENV)/.installed
	$(BIN)/python -m unop.run -m env=pricing policy=unop alpha=0.05,0.15,0.3

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --dist loadfile

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

paper: $(VENV)/.installed
	$(BIN)/unop launch paper
	$(BIN)/unop report --paper --out "$(OUT)"

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks

constraints: $(BIN)/python
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml -o constraints.txt

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	-$(BIN)/python -m pip install --quiet uv

# uv is several times faster; pip takes over where uv is missing or fails.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e "$(1)" \
	|| $(BIN)/python -m pip install --quiet -c constraints.txt -e "$(1)"

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.)
	touch $@

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.[$*])
	touch $@
