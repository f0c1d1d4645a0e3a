#!/usr/bin/env bash
# Builds the release archives and Python wheels, with checksums. It needs Go and Python 3.
#
# Usage: release.sh [FOLDER [TARGET...]]
# The folder is dist by default. A target is such as linux/amd64, and by default all six are built.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:-$root/dist}"
out=$(cd "${1:-$root/dist}" && pwd)
targets=("${@:2}")
[ $# -gt 1 ] || targets=({linux,darwin,windows}/{amd64,arm64})
for target in "${targets[@]}"; do
  [[ $target =~ ^(linux|darwin|windows)/(amd64|arm64)$ ]] ||
    { echo "release.sh: unknown target $target; give linux, darwin or windows, then /amd64 or /arm64" >&2 && exit 2; }
done
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
cd "$root"
version=$(sed -n 's/^const Number = "\(.*\)"/\1/p' internal/version/version.go)
grep -qx "version = \"$version\"" sdk/python/pyproject.toml ||
  { echo "release.sh: sdk/python/pyproject.toml must have the version $version" >&2 && exit 1; }

python3 -m venv "$stage/venv"
"$stage/venv/bin/pip" install -q --disable-pip-version-check 'hatchling>=1.27'

# The binary holds Go's library and its dependencies, whose licences must go with it.
licences() {
  {
    echo "Go $(go env GOROOT)"
    go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/synthlik | sort -u
  } | while read -r module dir; do
    printf '\n===== %s =====\n\n' "$module"
    find "$dir/" -maxdepth 1 -type f \( -iname 'licen[sc]e*' -o -iname 'copying*' -o -iname 'notice*' \) -exec cat {} +
  done
}

for target in "${targets[@]}"; do
  export GOOS=${target%/*} GOARCH=${target#*/} CGO_ENABLED=0
  name=synthlik-$version-$GOOS-$GOARCH
  go build -trimpath -ldflags='-s -w' -o "$stage/$name/" ./cmd/synthlik
  cp -R README.md LICENSE docs "$stage/$name"
  licences >"$stage/$name/THIRD-PARTY-LICENCES"
  if [ "$GOOS" = windows ]; then
    (cd "$stage" && python3 -m zipfile -c "$out/$name.zip" "$name")
  else
    tar -C "$stage" -czf "$out/$name.tar.gz" "$name"
  fi
  # The wheel takes the archive's binary and licences; see sdk/python/hatch_build.py.
  (cd sdk/python && SYNTHLIK_WHEEL_FOLDER="$stage/$name" SYNTHLIK_WHEEL_TARGET=$target \
    "$stage/venv/bin/python" -B -m hatchling build --target wheel --directory "$out" >/dev/null)
done

cd "$out"
if command -v sha256sum >/dev/null; then sum=(sha256sum); else sum=(shasum -a 256); fi
"${sum[@]}" "synthlik-$version"-* | tee SHA256SUMS
