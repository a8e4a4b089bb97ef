#!/usr/bin/env bash
# Usage: run.sh [BUILD]
# Builds the R package's tarball and checks it, which runs its tests, and installs the package from
# a clone. Both take the engine from the tree BUILD. Without one, both compile it, as a user would.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
unset MLVB_BUILD MLVB_PLUGIN_PATH
if (($#)); then
    MLVB_BUILD=$(cd "$1" && pwd)
    export MLVB_BUILD
fi
export MLVB_COMMAND=${MLVB_BUILD:-$root/build}/bin/mlvb
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

fail() {
    echo "$1" >&2
    exit 1
}

mkdir -p clone/sdk library
cp -a "$root"/{CMakeLists.txt,core,plugins} clone
cp -a "$root"/sdk/. clone/sdk
R CMD build clone/sdk/r
R CMD INSTALL --no-byte-compile --no-docs --library=library clone/sdk/r
rm -rf clone
R_LIBS=$work/library Rscript - <<'END'
fit <- mlvb::mlvb(distance ~ age + (1 | Subject), nlme::Orthodont, seed = 1)
stopifnot(fit$trusted, fit$result$settings$version == packageVersion("mlvb"))
END

# Even when the engine is not compiled again, the tarball must hold its source and all that CMake
# asks for. R leaves out any folder named check, and the library does not need that one.
tar -xf mlvb_*.tar.gz
[[ -z $(find mlvb -type l) ]] || fail "The tarball has links in place of files."
for folder in core plugins sdk/include; do
    diff -r --exclude=check "$root/$folder" "mlvb/tools/engine/$folder"
done
cmake -S mlvb/tools/engine -B engine -DMLVB_ENGINE_ONLY=ON --log-level=WARNING

# With no repository, R does not go to the network to look for cycles among dependencies.
echo 'options(repos = character())' >profile
R_PROFILE_USER=$work/profile _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual mlvb_*.tar.gz
if grep -E '(WARNING|ERROR)$' mlvb.Rcheck/00check.log | grep -v '^Status\|DESCRIPTION meta'; then
    fail "R CMD check has a warning that is not about the licence."
fi
grep -F '| SKIP 0 |' mlvb.Rcheck/tests/testthat.Rout || fail "Some tests were skipped."
