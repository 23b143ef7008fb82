#!/usr/bin/env bash
# Every figure of docs/performance.md, in about an hour on two idle cores.
# Usage: benchmarks/run_all.sh INSTANCES OUTPUT, where INSTANCES holds benchmarks/ and cases/.
set -uo pipefail
public=$1/benchmarks cases=$1/cases out=$2
mkdir -p "$out"
status=0
run() { python -m "benchmarks.$2" "${@:3}" >"$out/$1.txt" 2>&1 || status=1; }

run small compare "$public"/{rcpsp-j30,rcpsp-j60,lags-j30,stocks-ubo50} "$cases/papers" --csv "$out/small.csv"
run scaling scaling "$public/lags-j30"
run flows flows
run generated large
run embedding embedding "$public" "$cases"
run plants plants "$cases"
run books order_books "$1"
run large compare "$public"/{rcpsp-j120,lags-ubo100,lags-ubo500,lags-ubo1000,stocks-ubo100,job-shop-large} \
  "$cases"/scale/{multistage,campaign}-* --own-time-limit 1 --csv "$out/large.csv"
run shops compare "$public"/{multimode-j30,job-shop,flexible-shop} --csv "$out/shops.csv"
for file in "$cases"/scale/{multistage,campaign}-*; do
  echo "$file"
  python -m csched solve "$file" --time-limit 30 --workers 2 | head -n 4
done >"$out/long.txt"
python -m benchmarks.plot "$out/proofs.png" "$out"/{small,shops}.csv
exit "$status"
