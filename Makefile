PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OUT ?= paper
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --dist loadfile --no-loadscope-reorder
PLATFORMS := x86_64-manylinux_2_28 aarch64-manylinux_2_28 x86_64-apple-darwin aarch64-apple-darwin

.PHONY: run test test-quick lint docs paper bench constraints wheels

run: $(VENV)/.installed
	$(BIN)/python -m unop.run -m env=pricing policy=unop alpha=0.05,0.15,0.3

test: $(VENV)/.installed-dev
	$(PYTEST) -n auto

# Every test that starts no command or sweep.
test-quick: $(VENV)/.installed-dev
	$(PYTEST) -n auto --ignore tests/system --ignore tests/released

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

# Fails on a broken link or anchor. Search needs a server, such as python -m http.server -b 127.0.0.1 -d site.
docs: $(VENV)/.installed-docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/python -m mkdocs build

paper: $(VENV)/.installed
	$(BIN)/unop launch paper
	$(BIN)/unop report --paper --out "$(OUT)"

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks

constraints: $(BIN)/python
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml -o constraints.txt
	$(MAKE) wheels

# Fails if a pin would have to be compiled on a supported platform. antlr4 has no wheel, and is pure Python.
wheels: $(BIN)/python
	for platform in $(PLATFORMS); do for version in 3.11 3.12 3.13; do \
		MACOSX_DEPLOYMENT_TARGET=14.0 $(BIN)/uv pip install --quiet --dry-run --no-deps --target $(VENV)/none \
		--python-platform $$platform --python-version $$version --only-binary :all: \
		--no-binary antlr4-python3-runtime -r constraints.txt || exit 1; done; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)
	-$(BIN)/python -m pip install --quiet uv

# uv is several times faster; pip takes over where uv is missing or fails.
install = $(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -c constraints.txt -e "$(1)" \
	|| $(BIN)/python -m pip install --quiet -c constraints.txt -e "$(1)"

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.)
	touch $@

# The extra dev includes docs, so make docs need not install anything beside running tests.
$(VENV)/.installed-dev: ALSO = $(VENV)/.installed-docs

$(VENV)/.installed-%: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.[$*])
	touch $@ $(ALSO)
