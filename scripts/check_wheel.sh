#!/usr/bin/env bash
# Build a wheel, install it alone in a new environment, and use it away from the checkout.
# With FLOORS=1, each dependency is at the lowest version that pyproject.toml allows.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$checkout" source
"${PYTHON:-python3}" -m venv env
env/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
touch floors.txt
if [ -n "${FLOORS:-}" ]; then
    sed -nE '/^dependencies/,/^]/s/ *"(.*)>=([^,"]*).*/\1==\2/p' source/pyproject.toml >floors.txt
fi
rm -rf source
env/bin/pip install --quiet --constraint floors.txt dist/roadstudy-*.whl
env/bin/roadstudy demo -w demo
env/bin/roadstudy report -w demo
env/bin/roadstudy reproduce >/dev/null

# Analysts' own tools lag behind ours.
env/bin/pip install --quiet --target older "duckdb==1.4.*"
PYTHONPATH=older env/bin/python "$checkout/scripts/open_catalogue.py" demo/lake/catalog.duckdb
