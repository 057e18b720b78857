PYTHON ?= python3
BIN := .venv/bin

.PHONY: sweep test quick lint setup

sweep: .venv/.core
	$(BIN)/python -m experiments.sweep $(ARGS)

test: lint
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

quick: lint
	$(BIN)/pytest -n 2 --dist loadfile -m 'not slow' --exitfirst $(ARGS)

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/mypy

setup: .venv/.all

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e .
	$(BIN)/tusp compile
	touch $@

.venv/.all: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet -c constraints.txt -e '.[bench,flatland,optuna,dev]'
	$(BIN)/tusp compile
	touch .venv/.core $@
