# The pinned numpy has wheels for these two alone.
WORKS := import sys, venv; sys.exit(sys.version_info[:2] not in ((3, 11), (3, 12)))
PYTHON ?= $(shell for name in python3 python3.12 python3.11; do $$name -c "$(WORKS)" 2>/dev/null && echo $$name && break; done)
BIN := .venv/bin

.PHONY: sweep test pytest quick lint setup

sweep: .venv/.core
	$(BIN)/python -m experiments.sweep $(ARGS)

test: lint pytest

# In the order of the folders, the slow sweeps come early and no core waits at the end.
pytest: setup
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

quick: lint
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow' --exitfirst $(ARGS)

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy
	$(BIN)/mkdocs build --strict --quiet

setup: .venv/.all

$(BIN)/pip:
	@$(or $(PYTHON),false) -c "$(WORKS)" || { echo "This needs Python 3.11 or 3.12. Install one, or name it: make PYTHON=/path/to/python3.12"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	$(BIN)/tusp compile parking
	touch $@

.venv/.all: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile -c constraints.txt -e '.[bench,flatland,optuna,dev]'
	$(BIN)/tusp compile
	touch .venv/.core $@
