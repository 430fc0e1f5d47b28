#!/usr/bin/env bash
# Build a wheel, install it alone in a new environment, and use it away from the checkout.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$checkout" source
"${PYTHON:-python3}" -m venv env
env/bin/pip wheel --quiet --no-deps --wheel-dir dist ./source
rm -rf source
env/bin/pip install --quiet dist/roadstudy-*.whl
env/bin/roadstudy demo -w demo
env/bin/roadstudy report -w demo
env/bin/roadstudy reproduce >/dev/null
