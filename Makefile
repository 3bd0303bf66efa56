PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo test soak bench lint types reference pin release

demo: .venv/.installed
	$(BIN)/dueline demo

# The tests run the kernels with bounds checks. Compiling them first spares each worker from doing it.
test: .venv/.installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/dueline compile
	$(BIN)/pytest -n 2

soak: .venv/.installed-dev
	$(BIN)/pytest -m soak

bench: .venv/.installed-dev
	$(BIN)/python tests/benchmarks/compare.py $(ARGS)

reference: .venv/.installed-dev
	$(BIN)/python tests/support/reference.py

pin: .venv/.installed-dev
	$(BIN)/python tests/release/freeze.py --pin

release: .venv/.installed-dev
	$(BIN)/python tests/release/freeze.py

lint: .venv/.installed-dev types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports

# mypy finds a package by its folder's name, and the checkout may have any name.
types: .venv/.installed-dev
	mkdir -p .typecheck && ln -sfn .. .typecheck/dueline
	cd .typecheck && ../$(BIN)/mypy --config-file ../pyproject.toml $(addprefix -p dueline.,cli config daemon dashboard db optimizer planning)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/.installed
