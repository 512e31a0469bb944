#!/bin/sh
# Build the wheel, install it without extras outside the checkout, and run the main jobs.
set -eu

sh scripts/system-packages.sh product
python=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$1" -m pip wheel --quiet --no-deps --wheel-dir "$work" .
"$1" -m venv --without-pip "$work/env"
cd "$work"
"$python" -m pip --python env/bin/python install --quiet mrcdoc-*.whl

env/bin/mrcdoc --version
env/bin/mrcdoc sample -o scan.tif
env/bin/mrcdoc compress scan.tif --qfg 0.04 --tidy
env/bin/mrcdoc compress scan.tif -o scan.pdf --segmenter learned --mask-scale 2
env/bin/mrcdoc optimize scan.pdf
env/bin/mrcdoc inspect scan.djvu --scan scan.tif --html scan.html
env/bin/mrcdoc inspect scan.pdf
echo "The wheel works."
