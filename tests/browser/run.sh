#!/usr/bin/env bash
# Opens real reports in headless Chromium, narrow and wide, and checks what it lays out.
# Usage: tests/browser/run.sh [FOLDER]   FOLDER keeps the runs and a screenshot of each.
# MLVB and CHROMIUM name other programs than build/bin/mlvb and the chromium on PATH.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
data=$here/../data
mlvb=$(realpath "${MLVB:-$here/../../build/bin/mlvb}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir -p "${1:-$scratch}"
cd "${1:-$scratch}"

browse() {
    local flags=(--headless --disable-gpu --disable-quic --no-first-run --disable-sync
        --disable-background-networking --disable-component-update --hide-scrollbars
        --allow-file-access-from-files --user-data-dir="$scratch/profile")
    ((EUID != 0)) || flags+=(--no-sandbox)
    timeout 120 "${CHROMIUM:-chromium}" "${flags[@]}" "$@" 2>"$scratch/log" ||
        { cat "$scratch/log" >&2 && false; }
}

# fit NAME STATUS ARGUMENT...
fit() {
    local status=0
    "$mlvb" fit "${@:3}" --seed 1 --quiet --overwrite --out "$1" >"$1.txt" 2>&1 || status=$?
    ((status == $2)) || { cat "$1.txt" && echo "$1: exit $status, not $2" && false; } >&2
}

# 19 treatments and an sd, with labels that try to be markup, a formula and too long.
awk 'BEGIN {
    split("<img src=x onerror=alert(1)>|</svg></table><script>alert(2)</script>|=1+1|体重 \047&amp;" \
          "|a treatment whose name goes on for longer than any panel or telephone has room for", odd, "|")
    print "y,<b>t</b>,id"
    for (i = 0; i < 1140; i++) {
        t = i % 19
        print (i * i * 7 + i) % 5 + t % 3 + int(i / 19) % 4 ",\"" (t in odd ? odd[t] : "0-" t) "\"," int(i / 19)
    }
}' >twenty.csv
wheeze=(glmm --data "$data/sixcity.csv" --set 'formula=resp ~ age + smoke + (1 | id)'
    --set family=binomial)
fit one 0 gaussian --data "$data/toy.csv" --bandwidth 0.1
fit four 0 "${wheeze[@]}" --prior 'b=normal(0,7.07107)' --prior 'sd=gamma(1,0.1)'
fit simulator 0 gandk --data "$data/dax.csv"
# shellcheck disable=SC2016 # the backquotes are the formula's
fit twenty 0 glmm --data twenty.csv --set 'formula=y ~ `<b>t</b>` + (1 | id)' --set family=poisson
fit states 0 local_level --data "$data/nile.csv"
fit stopped 3 "${wheeze[@]}" --max-samples 100000

cp "$here/inspect.html" .
verdicts=$(browse --virtual-time-budget=20000 --dump-dom "file://$PWD/inspect.html" |
    sed -n 's/^\(ok\|FAILED\|done\)/&/p')
echo "$verdicts"
if (($#)); then
    for run in one four simulator twenty states stopped; do
        browse --window-size=1120,2400 --screenshot="$run.png" "file://$PWD/$run/report.html"
    done
fi
grep -qx 'done: 0 failed' <<<"$verdicts"
