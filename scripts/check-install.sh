#!/usr/bin/env bash
# Installs the committed tree as a newcomer would, and uses it away from any checkout.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone -q "file://$root" clone
(cd clone && CGO_ENABLED=0 GOBIN="$scratch/bin" go install ./cmd/synthlik)
python3 -m venv venv
venv/bin/pip wheel -q --disable-pip-version-check --no-deps -w wheels ./clone/sdk/python
venv/bin/pip install -q --disable-pip-version-check wheels/*.whl
rm -rf clone
export PATH="$scratch/bin:$scratch/venv/bin:$PATH"

synthlik init demo --example ma2
synthlik run demo/config.yaml --out demo/run --quiet

synthlik init mine --lang python
rm -r mine/synthlik # so that the wheel serves the run
synthlik run mine/config.yaml --out mine/run --quiet --set 'sampler={chains: 1, warmup: 100, iterations: 200}'
