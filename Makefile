# Each target sets up the environment in .venv first, if need be.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs

# After a change to the code, "make run OPTIONS=--force" replaces the old result.
run: .venv/installed
	$(BIN)/sweep run impeller_map $(OPTIONS)
	$(BIN)/sweep plot results/impeller_map.nc -o results/impeller_map.png
	$(BIN)/sweep export results/impeller_map.nc -o results/impeller_map.html
	@echo "The picture is results/impeller_map.png, and the page to explore is results/impeller_map.html."

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual's generated page and its figures.
docs: run
	$(BIN)/python -m sweep.cli.catalogue > docs/parameters.md
	$(BIN)/sweep validate --figures results/figures
	cp results/impeller_map.png results/figures/

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed
