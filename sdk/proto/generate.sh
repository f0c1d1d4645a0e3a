#!/usr/bin/env bash
# Regenerates the Go and Python code for simulator.proto. It needs Go and Python 3.11 or 3.12.
# This protoc is old on purpose: its Python output loads under protobuf 4 and every later version.
set -euo pipefail
cd "$(dirname "$0")"
tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
python3 -m venv "$tools"
"$tools/bin/pip" install -q grpcio-tools==1.62.3
GOBIN="$tools/bin" go install google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
GOBIN="$tools/bin" go install google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
module=github.com/synthlik/synthlik
PATH="$tools/bin:$PATH" python -m grpc_tools.protoc -I. simulator.proto \
  --go_out=module=$module:../.. --go-grpc_out=module=$module:../.. \
  --python_out=../python/synthlik --pyi_out=../python/synthlik
