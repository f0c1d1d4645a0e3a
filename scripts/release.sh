#!/usr/bin/env bash
# Builds the release archives, with checksums, into a folder (default: dist). It needs Go and Python 3.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cd "$root"
version=$(sed -n 's/^const Number = "\(.*\)"/\1/p' internal/version/version.go)

for target in {linux,darwin,windows}/{amd64,arm64}; do
  export GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0
  name=synthlik-$version-$GOOS-$GOARCH
  go build -trimpath -ldflags='-s -w' -o "$stage/$name/" ./cmd/synthlik
  cp -R README.md LICENSE docs "$stage/$name"
  # The binary holds its dependencies, whose licences must go with it.
  go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/synthlik | sort -u | while read -r module dir; do
    printf '\n===== %s =====\n\n' "$module"
    find "$dir" -maxdepth 1 -type f \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
  done >"$stage/$name/THIRD-PARTY-LICENCES"
  if [ "$GOOS" = windows ]; then
    (cd "$stage" && python3 -m zipfile -c "$out/$name.zip" "$name")
  else
    tar -C "$stage" -czf "$out/$name.tar.gz" "$name"
  fi
done

cd "$out"
if command -v sha256sum >/dev/null; then sum=(sha256sum); else sum=(shasum -a 256); fi
"${sum[@]}" "synthlik-$version"-* | tee SHA256SUMS
