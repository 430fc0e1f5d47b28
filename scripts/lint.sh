#!/usr/bin/env bash
# ruff on everything; mypy and the import layers on the source.
set -euo pipefail
cd "$(dirname "$0")/.."
ruff check .
ruff format --check .

# mypy and import-linter cannot follow setuptools' package-dir, so they get the installed shape as links.
tree=build/lint/roadstudy
rm -rf "$tree" && mkdir -p "$tree"
ln -s "$PWD"/roadstudy/* "$PWD"/{pipelines,reports,readers,store,models,transforms,schemas,raw} "$tree"
cd build/lint
mypy --config-file ../../pyproject.toml -p roadstudy
PYTHONPATH=. lint-imports --config ../../pyproject.toml --no-cache
