#!/usr/bin/env bash
# Runs the windows/amd64 build under Wine: an example with a Go plugin, which is killed and resumed, and then
# the short tests. Arguments go to `go test`, in place of ./...
# On Debian it needs Go and
#   apt-get install --no-install-recommends wine wine64 binutils-mingw-w64-x86-64
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
for tool in wine wineserver x86_64-w64-mingw32-ld; do
  command -v $tool >/dev/null || { echo "$tool is missing; the top of $0 says what to install" >&2; exit 2; }
done
scratch=$(mktemp -d)
host=
trap '[ -z "$host" ] || kill -KILL "$host"; timeout 60 wineserver --wait; rm -rf "$scratch"' EXIT
export GOOS=windows GOARCH=amd64 CGO_ENABLED=0
# The overrides keep Wine from fetching Mono and Gecko, and from adding to the desktop's menus.
export WINEPREFIX=$scratch/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='

fail() {
  echo "$1" >&2
  exit 1
}

# Go takes its random bytes from a library that Wine 8.0 lacks. This one passes the call to an older function.
add_random_library() {
  local library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
  [ ! -e "$library" ] || return 0
  printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >forward.def
  x86_64-w64-mingw32-as -o empty.o /dev/null
  x86_64-w64-mingw32-ld --shared --entry 0 -o "$library" empty.o forward.def
}

cd "$scratch"
wine wineboot --init
add_random_library

go build -C "$root" -o "$scratch/synthlik.exe" ./cmd/synthlik
wine synthlik.exe init demo --example ma2
go build -C "$root" -o "$scratch/demo/synthlik-sim-outside.exe" ./examples/go-plugin
run=(wine synthlik.exe run demo/config.yaml --quiet --workers 2 --set simulator.name=outside
  --set 'likelihood={name: gaussian, simulations: 200}' --set simulator.delta=1
  --set 'sampler={chains: 2, warmup: 100, iterations: 1000}')
"${run[@]}" --out whole

"${run[@]}" --out killed &
host=$!
until [ -e killed/draws.csv ] && [ "$(wc -l <killed/draws.csv)" -gt 100 ]; do
  kill -0 "$host" || fail "the run ended before it could be killed"
  sleep 0.1
done
kill -KILL "$host"
wait "$host" || true
host=
! cmp -s whole/draws.csv killed/draws.csv || fail "the run finished before it was killed"
timeout 120 wineserver --wait || fail "a plugin outlived the run" # the server ends with the last of its processes
"${run[@]}" --out killed --resume
cmp whole/draws.csv killed/draws.csv
echo "The killed run left no process, and resumed to the same draws."

# internal/testkit/wine_windows.go explains the tag and the linker's flag.
go test -C "$root" -short -timeout 1h -exec wine -tags wine -ldflags=-checklinkname=0 "${@:-./...}"
