PYTHON ?= python3
BIN := .venv/bin
# Each of the two processes has a core. More threads would only wait for each other.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1
PYTEST := $(ONE_THREAD) $(BIN)/pytest --quiet --numprocesses 2 --dist loadfile

# The tools are installed without bytecode, which is quicker. Python then writes it for what is used.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: browser demo docs lint results test test-all

demo: .venv/installed
	$(BIN)/spacy-induce demo

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test: lint
	$(PYTEST) -m "not slow"

test-all: browser lint docs
	$(PYTEST)

browser:
	@command -v $${CHROMIUM:-chromium} >/dev/null || { echo "The page's tests need Chromium. \
	Run 'apt-get install chromium', or set CHROMIUM to its path." >&2; exit 1; }

docs: .venv/installed-dev
	$(BIN)/zensical build --clean --strict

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
