#!/usr/bin/env bash
# Installs the committed tree in each way that a newcomer might, and uses it away from any checkout.
#
# Usage: check-install.sh [FOLDER]
# The folder has the wheels from release.sh. Without it, the one for this machine is built.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
wheels=${1:+$(cd "$1" && pwd)}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset PYTHONPATH SYNTHLIK_BINARY
export PIP_QUIET=1 PIP_DISABLE_PIP_VERSION_CHECK=1 CGO_ENABLED=0
export IPYTHONDIR=$scratch/ipython JUPYTER_DATA_DIR=$scratch/jupyter # so that no kernel or setting of yours is used
step() { printf -- '-- %s (%d s)\n' "$1" "$SECONDS"; }

git clone -q "file://$root" clone
cp clone/sdk/python/tests/installed/*.py clone/examples/blowfly/{tutorial.ipynb,observed.csv} .
python3 -m venv venv
pip=$scratch/venv/bin/pip python=$scratch/venv/bin/python
# Runs a command with the environment's programs on PATH, and nothing else: no Go, and no other synthlik.
alone() { PATH=$scratch/venv/bin "$@"; }

step "the wheel, with no Go"
if [ -z "$wheels" ]; then
  wheels=$scratch/dist
  clone/scripts/release.sh "$wheels" "$(go env GOHOSTOS)/$(go env GOHOSTARCH)" >/dev/null
fi
alone "$pip" install --no-index --no-deps --only-binary synthlik --find-links "$wheels" synthlik
alone "$pip" install synthlik # which is there, so this adds only what it depends on
PATH=/nowhere "$python" conjugate.py # as from an environment that has not been activated
alone synthlik version
alone "$pip" install ipykernel nbclient matplotlib
alone "$python" in_jupyter.py

step "a checkout, with no Go"
"$pip" uninstall -y synthlik
alone "$pip" install ./clone/sdk/python
(cd clone && GOBIN="$scratch/bin" go install ./cmd/synthlik)
if alone "$python" conjugate.py 2>refusal; then exit 1; fi
grep 'Go was not on PATH' refusal
served() { PATH=$scratch/venv/bin "$scratch/bin/synthlik" "$@"; }
served init demo --example ma2
served run demo/config.yaml --out demo/run --quiet
served init mine --lang python
rm -r mine/synthlik # so that the installed package serves the run
served run mine/config.yaml --out mine/run --quiet --set 'sampler={chains: 1, warmup: 100, iterations: 200}'

step "a git URL, with Go"
"$pip" uninstall -y synthlik
"$pip" install "git+file://$scratch/clone#subdirectory=sdk/python"
rm -rf clone bin
alone "$python" conjugate.py

step "the tutorial"
alone "$python" tutorial.py
step "installed"
