# Each target sets up the environment in .venv first, if need be.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint docs

# After a change to the code, "make run OPTIONS=--force" replaces the old result.
run: .venv/installed
	$(BIN)/sweep run coolant_map $(OPTIONS)
	$(BIN)/sweep plot results/coolant_map.nc -o results/coolant_map.png
	$(BIN)/sweep export results/coolant_map.nc -o results/coolant_map.html
	$(BIN)/sweep run water_pump $(OPTIONS)
	$(BIN)/sweep plot results/water_pump.nc -o results/water_pump.png
	$(BIN)/sweep run coolant_pump $(OPTIONS)
	$(BIN)/sweep sheet coolant_pump -o results/coolant_pump_sheet.html
	@echo "In results/: the map is coolant_map.png, and coolant_map.html to explore; the pump's chart is"
	@echo "water_pump.png; the design sheet is coolant_pump_sheet.html."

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
	cp results/coolant_map.png results/water_pump.png results/figures/
	chromium --headless $$([ "$$(id -u)" = 0 ] && echo --no-sandbox) --hide-scrollbars --window-size=860,1462 \
		--screenshot=results/figures/coolant_pump_sheet.png results/coolant_pump_sheet.html

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary --editable ".[fluids]"
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --prefer-binary --editable ".[dev]"
	touch $@ .venv/installed
