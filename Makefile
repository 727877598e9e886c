PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

# The tools are installed without bytecode, which is quicker. Python then writes it for what is used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo docs lint results test test-all

demo: .venv/installed
	$(BIN)/spacy-induce demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint
	$(PYTEST) -m "not slow"

test-all: lint docs
	$(PYTEST)

docs: .venv/installed-dev
	$(BIN)/mkdocs build --strict

results: .venv/installed-dev
	$(BIN)/python benchmarks/results.py $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev,docs,encoder]"
	touch $@ .venv/installed
