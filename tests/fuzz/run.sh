#!/usr/bin/env bash
# Usage: tests/fuzz/run.sh [SECONDS [table|prior|formula|reply...]]
# Fuzzes each parser for SECONDS (120 by default), under AddressSanitizer and
# UndefinedBehaviorSanitizer. Needs clang, libclang-rt-dev and libomp-dev.
set -euo pipefail
cd "$(dirname "$0")/../.."

seconds=${1:-120}
if ! [[ $seconds =~ ^[1-9][0-9]*$ ]]; then
    echo "fuzz: give the time for each parser in whole seconds, not '$seconds'" >&2
    exit 2
fi
parsers=("${@:2}")
((${#parsers[@]})) || parsers=(table prior formula reply)

folder=build/fuzz
CMAKE_GENERATOR=Ninja cmake -B $folder --log-level=WARNING -DCMAKE_C_COMPILER=clang \
    -DCMAKE_BUILD_TYPE=None -DMLVB_TESTS=ON -DMLVB_FUZZ=ON \
    -DCMAKE_C_FLAGS='-O1 -g -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all' \
    >/dev/null
cmake --build $folder --target "${parsers[@]/#/fuzz_}"

status=0
for parser in "${parsers[@]}"; do
    program=$folder/tests/fuzz/fuzz_$parser
    log=$folder/$parser.log
    mkdir -p "$folder/corpus/$parser"
    if "$program" -max_total_time="$seconds" -max_len=2048 -timeout=10 \
        -artifact_prefix="$folder/$parser-" "$folder/corpus/$parser" 2>"$log"; then
        echo "$parser: no fault. $(tail -n 1 "$log")"
    else
        tail -n 40 "$log" >&2
        echo "$parser: failed; see $log. To repeat it, run $program on the saved input." >&2
        status=1
    fi
done
exit $status
