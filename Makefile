PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: demo test lint

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@

demo: $(READY)
	$(BIN)/roundpack demo

test: $(READY)
	$(BIN)/pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

.PHONY: guarantees check-guarantees
guarantees: $(READY)
	$(BIN)/python scripts/store_guarantees.py

check-guarantees: $(READY)
	$(BIN)/python scripts/store_guarantees.py --check
