#!/bin/sh
# Each way of installing must give a working solver outside the checkout.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export DSYRUP_CFLAGS=-O0 # this is about files, and optimizing takes most of the time

git clone -q "$checkout" "$scratch/clone"
cd "$scratch"
timeout 600 python -m build --outdir dist clone > build.log 2>&1 || { cat build.log; exit 1; }
python clone/examples/multipliers.py 5 > example.cnf
python -m venv environment

for source in dist/*.whl dist/*.tar.gz "git+file://$scratch/clone"; do
    timeout 600 environment/bin/pip install -q --no-cache-dir "$source"
    status=0
    timeout 60 environment/bin/dsyrup -q example.cnf || status=$?
    [ "$status" -eq 20 ] || { echo "$source: exit status $status, not 20"; exit 1; }
    echo "$source works"
    environment/bin/pip uninstall -qy dsyrup
done
