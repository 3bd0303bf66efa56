PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test soak bench lint types

demo: .venv/.installed
	$(BIN)/dueline demo

test: .venv/.installed-dev
	$(BIN)/pytest -n 2

lint: .venv/.installed-dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy finds a package by its folder's name, and the checkout may have any name.
types: .venv/.installed-dev
	mkdir -p .typecheck && ln -sfn .. .typecheck/dueline
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml $(addprefix -p dueline.,cli config daemon dashboard db optimizer)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/.installed
