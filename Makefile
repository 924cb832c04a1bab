# Each target sets up the environment in .venv first, if need be.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs

# After a change to the code, "make run OPTIONS=--force" replaces the old result.
run: .venv/installed
	$(BIN)/sweep run coolant_map $(OPTIONS)
	$(BIN)/sweep plot results/coolant_map.nc -o results/coolant_map.png
	$(BIN)/sweep export results/coolant_map.nc -o results/coolant_map.html
	@echo "The picture is results/coolant_map.png, and the page to explore is results/coolant_map.html."

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The manual's generated page and its figures.
docs: run
	$(BIN)/python -m sweep.cli.catalogue > docs/parameters.md
	$(BIN)/sweep validate --figures results/figures
	cp results/coolant_map.png results/figures/

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[fluids]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/installed
