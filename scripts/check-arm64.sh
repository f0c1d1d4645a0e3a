#!/usr/bin/env bash
# Runs the linux/arm64 build under QEMU: an example, and then the short tests. Go fuses multiplications with additions
# on arm64, so this finds code that counts on amd64's rounding. Arguments go to `go test`, in place of ./...
# On Debian it needs Go and
#   apt-get install --no-install-recommends qemu-user
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
qemu=$(command -v qemu-aarch64) || { echo "qemu-aarch64 is missing; the top of $0 says what to install" >&2; exit 2; }
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export CGO_ENABLED=0

cd "$scratch"
GOARCH=arm64 go build -C "$root" -o "$scratch/arm64" ./cmd/synthlik
go build -C "$root" -o "$scratch/native" ./cmd/synthlik

# A run is begun on this CPU and extended on the other.
"$qemu" arm64 version
"$qemu" arm64 init demo --example ma2
run=(run demo/config.yaml --out run --quiet --set 'simulator.delta=1' --set 'likelihood={name: gaussian, simulations: 200}')
./native "${run[@]}" --set 'sampler={chains: 1, warmup: 100, iterations: 100}'
"$qemu" arm64 "${run[@]}" --set 'sampler={chains: 1, warmup: 100, iterations: 300}' --resume

# GOARCH is hidden from the tests, so that any simulator which they compile is one that the kernel can start.
GOARCH=arm64 SYNTHLIK_TEST_QEMU=$qemu go test -C "$root" -short -timeout 2h -exec "env -u GOARCH $qemu" "${@:-./...}"
