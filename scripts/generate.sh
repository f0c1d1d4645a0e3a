#!/usr/bin/env bash
# Rewrites what is generated from the code, but for the protocol (sdk/proto/generate.sh).
set -euo pipefail
cd "$(dirname "$0")/.."
go generate ./internal/numerics/vec
sdk/r/generate.sh
go test ./tests/library -run TestExportedAPI -update
go run ./cmd/synthlik schema >docs/config.schema.json
{
  printf '# Components\n\nEvery built-in part, as `synthlik list --markdown` prints it. [Method](method.md) has the formulas.\n\n'
  go run ./cmd/synthlik list --markdown
} >docs/components.md
