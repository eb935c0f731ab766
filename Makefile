# Each target sets up what it needs in .venv. PYTHON=/path/to/python picks the interpreter.

VENV ?= .venv
BIN := $(VENV)/bin
PYTHON ?= $(shell for each in python3 python3.11 python3.12 python3.13 python3.14; do \
	$$each -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$each && break; done)
INSTALL ?= $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable

# Bytecode is made as modules are first used, and without it every start takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint bench

# Evolves a rule on a small budget, shows it, and plans with it.
demo: $(VENV)/has-gphh
	@mkdir -p results
	$(BIN)/gphh evolve --scenario wt095 --population 64 --generations 8 --out results/demo.sym
	$(BIN)/gphh show results/demo.sym
	$(BIN)/gphh plan --rule results/demo.sym --jobs 1000 --warmup 300 --iterations 100

# PYTEST_FLAGS='-m browser' runs the tests that need Chromium, and '-m ""' runs all.
test: $(VENV)/has-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(PYTEST_FLAGS)

# mypy and import-linter need rules/, search/ and data/ inside the package, as they are installed.
lint: $(VENV)/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	rm -rf build/lint && mkdir -p build/lint
	cp -Rp gphh examples tests/typing/usage.py build/lint && cp -Rp rules search data build/lint/gphh
	cd build/lint && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml \
		--cache-dir ../../.mypy_cache gphh examples usage.py
	cd build/lint && "$(abspath $(BIN))/lint-imports" ../../pyproject.toml
	rm -rf build/lint

# BENCH_FLAGS='simulation decision' runs only those sections.
bench: $(VENV)/has-bench
	$(BIN)/python benchmarks/run.py $(BENCH_FLAGS)

$(VENV)/has-pip:
	$(if $(PYTHON),,$(error gphh needs Python 3.11 or later; name one with PYTHON=/path/to/python))
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(VENV)/has-gphh: setup.cfg $(VENV)/has-pip
	$(INSTALL) .
	@touch $@

$(VENV)/has-dev: setup.cfg $(VENV)/has-pip
	$(INSTALL) '.[cluster,neural,dev]'
	@touch $@ $(VENV)/has-gphh

$(VENV)/has-bench: setup.cfg $(VENV)/has-pip
	$(INSTALL) '.[bench]'
	@touch $@ $(VENV)/has-gphh
