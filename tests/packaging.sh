#!/usr/bin/env bash
# Builds the sdist and a manylinux wheel into dist/. Then installs each, and the last commit by its
# git URL, into a new environment, and solves an example. Last, it tests the lowest dependencies.
# It needs: pip install auditwheel build patchelf
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

git clone -q . "$scratch/clone"
python -m build --outdir "$scratch/built" "$scratch/clone" >"$scratch/build.log"
auditwheel repair --wheel-dir "$scratch/dist" "$scratch"/built/*.whl 2>"$scratch/repair.log"
cp "$scratch"/built/*.tar.gz "$scratch/dist"
mkdir -p dist && cp "$scratch"/dist/* dist
wheel=$(echo "$scratch"/dist/*manylinux*.whl)

cd "$scratch"
unset PYTHONPATH
install() { rm -rf env && python -m venv env && env/bin/pip install -q "$@"; }
for source in "$wheel" dist/*.tar.gz "git+file://$root"; do
  install "$source"
  rm -f jam.yaml report.html
  env/bin/csched example jam
  env/bin/csched solve jam.yaml --report report.html | grep "status     optimal"
  grep -q "class Chart" report.html
  echo "works: $source"
done

sed -n 's/^.*"\([A-Za-z-]\+\)>=\([0-9.]*\)".*$/\1==\2/p' clone/pyproject.toml |
  grep -v -E '^(Cython|setuptools|ortools)' >lowest.txt
# Not the extra `test`, whose PyJobShop needs a later matplotlib than csched does.
install --constraint lowest.txt "$wheel[dask,pandas,plot,testing]" jsonschema playwright pytest
cd clone && rm -r csched
../env/bin/python -m pytest -q tests/test_{cli,embedding,formats,many_cases,methods,plant_methods}.py \
  tests/test_{real_time,report,tables,writing_help}.py
