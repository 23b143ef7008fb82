#!/usr/bin/env bash
# The tables of docs/performance.md. Instances that are not there are named, and left out.
# Usage: benchmarks/run_all.sh [INSTANCES] OUTPUT, where INSTANCES holds benchmarks/ and cases/.
set -uo pipefail
if (($# < 1 || $# > 2)) || { (($# == 2)) && [ ! -d "$1" ]; }; then
  echo "Usage: $0 [INSTANCES] OUTPUT. docs/internals/benchmarks.md describes the folder INSTANCES." >&2
  exit 2
fi
out=${!#} given=("${@:1:$#-1}")
instances=${given[0]:-INSTANCES}
public=$instances/benchmarks scale=$instances/cases/scale
mkdir -p "$out"
status=0 tables=()
run() { python -m "benchmarks.$2" "${@:3}" >"$out/$1.txt" 2>&1 || status=1; }

# Sets `found` to those of the paths that exist, and fails if none does.
any() {
  found=()
  for path; do
    if [ -e "$path" ]; then found+=("$path"); else echo "$path is not there, and is left out."; fi
  done
  ((${#found[@]}))
}

if any "$public"/{rcpsp-j30,rcpsp-j60,lags-j30,stocks-ubo50} benchmarks/cases/papers; then
  run small compare "${found[@]}" --csv "$out/small.csv"
  tables+=("$out/small.csv")
fi
any "$public/lags-j30" && run scaling scaling "${found[@]}"
run flows flows
run generated large
run embedding embedding "${given[@]}"
run sequencing sequencing "${given[@]}"
run replanning replanning "${given[@]}"
run plants plants cases demands
run real-time plants real-time
run books order_books "${given[@]}"
any "$public"/{rcpsp-j120,lags-ubo100,lags-ubo500,lags-ubo1000,stocks-ubo100,job-shop-large} \
  "$scale"/{multistage,campaign}-* &&
  run large compare "${found[@]}" --own-time-limit 1 --csv "$out/large.csv"
if any "$public"/{multimode-j30,job-shop,flexible-shop}; then
  run shops compare "${found[@]}" --csv "$out/shops.csv"
  tables+=("$out/shops.csv")
fi
any "$scale"/{multistage,campaign}-* && for file in "${found[@]}"; do
  echo "$file"
  python -m csched solve "$file" --time-limit 30 --workers 2 | head -n 4
done >"$out/long.txt"
python -m benchmarks.plot "$out/proofs.png" "${tables[@]}" || status=1
exit "$status"
