#!/usr/bin/env bash
# Makes a wheel from the engine in the build tree $1, installs it, and tests what was installed.
# Other arguments go to unittest.
set -euo pipefail
tests=$(realpath "$(dirname "$0")")
MLVB_BUILD=$(realpath "$1")
export MLVB_BUILD PYTHONDONTWRITEBYTECODE=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# Setuptools litters the folder that it builds, so it gets a copy.
mkdir sdk
cp "$tests/../../CMakeLists.txt" .
cp -r "$tests/../../sdk/python" sdk
pip=(/usr/bin/python3 -m pip --quiet --disable-pip-version-check --no-cache-dir)
"${pip[@]}" wheel --no-build-isolation --no-deps --no-index ./sdk/python
PIP_ROOT_USER_ACTION=ignore "${pip[@]}" install --no-deps --no-index --target site mlvb-*.whl
rm -r sdk

PYTHONPATH=$scratch/site /usr/bin/python3 -m unittest discover -s "$tests" "${@:2}"
