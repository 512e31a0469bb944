PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCAN ?=
export SCAN

WINDOWS ?= $(HOME)/.cache/mrcdoc-windows

.PHONY: demo test test-windows lint wheel-check

demo: $(VENV)/.product
	@sh scripts/system-packages.sh product
	@mkdir -p demo
	@test -n "$$SCAN" || { echo "Generating a page"; $(BIN)/mrcdoc sample -o demo/scan.tif --force; }
	$(BIN)/mrcdoc compress "$${SCAN:-demo/scan.tif}" -o demo/scan.djvu --force
	$(BIN)/mrcdoc inspect demo/scan.djvu --scan "$${SCAN:-demo/scan.tif}" --html demo/check.html --force
	@echo "Open demo/check.html to compare the result with the scan."

test: $(VENV)/.development
	@sh scripts/system-packages.sh tests
	$(BIN)/python -m pytest -q -n auto --dist worksteal -rs

test-windows:
	@sh scripts/system-packages.sh tests
	sh scripts/windows-environment.sh "$(WINDOWS)"
	sh scripts/windows-python.sh "$(WINDOWS)" -m pytest -q -n auto --dist worksteal -rs

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: $(VENV)/.development
	sh scripts/check-wheel.sh "$(BIN)/python"

$(BIN)/pip:
	@PYTHON="$(PYTHON)" sh scripts/system-packages.sh python
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/pip
	@echo "Installing mrcdoc into $(VENV); this takes about a minute"
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.development: pyproject.toml | $(BIN)/pip
	@echo "Installing mrcdoc and its test tools into $(VENV); this takes a few minutes"
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@ $(VENV)/.product
