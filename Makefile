PYTHON ?= python3
BIN := .venv/bin
SOURCE := roadstudy pipelines reports readers store models transforms schemas

.PHONY: demo test lint docs

demo: .venv/installed
	$(BIN)/roadstudy demo -w demo

test: .venv/installed-dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/installed-dev
	PATH="$(CURDIR)/$(BIN):$$PATH" bash scripts/lint.sh

docs: .venv/installed
	$(BIN)/python scripts/write_reference.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@ .venv/installed
