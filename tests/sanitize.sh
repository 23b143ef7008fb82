#!/usr/bin/env bash
# Builds a copy of the tree under GCC's sanitizers, and runs tests in it. For Linux.
# Usage: tests/sanitize.sh address|thread [arguments for pytest]
set -euo pipefail
cd "$(dirname "$0")/.."
case ${1:-} in
  address) sanitizers=address,undefined runtime=libasan.so tests=(tests) ;;
  thread) sanitizers=thread runtime=libtsan.so tests=(tests/test_{embedding,methods,heuristics}.py) ;;
  *) sed -n 3p "$0" >&2 && exit 2 ;;
esac
shift
if [ $# -gt 0 ]; then tests=("$@"); fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/tree"
git ls-files -z | xargs -0 cp --parents -t "$scratch/tree"
if [ -d ../shared ]; then ln -s "$(realpath ../shared)" "$scratch/shared"; fi
cd "$scratch/tree"
CSCHED_SANITIZE=$sanitizers python setup.py -q build_ext --inplace >/dev/null

# Python itself is not instrumented: it leaks at exit, and HiGHS has locks that are not seen.
export PYTHONPATH=$PWD ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1
export TSAN_OPTIONS=halt_on_error=1:ignore_noninstrumented_modules=1
preload="$(c++ -print-file-name=$runtime) $(c++ -print-file-name=libstdc++.so)"
setarch -R env LD_PRELOAD="$preload" python -m pytest -q --capture=sys "${tests[@]}"
