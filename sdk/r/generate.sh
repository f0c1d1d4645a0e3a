#!/usr/bin/env bash
# Joins R/serve*.R into one file that needs no package. With no argument it rewrites synthlik.R, which
# `synthlik init` copies, and inst/synthlik.R, which fit copies. With - it prints the file.
set -euo pipefail
cd "$(dirname "$0")"
export LC_ALL=C # for the order of the files

standalone() {
  cat <<'END'
# Serves an R model to Synthlik's `script` simulator. It needs only base R.
#
#   source("synthlik.R")
#   synthlik_serve(simulate, summarise)
#
# This file is generated from the R package's R/serve*.R, by sdk/r/generate.sh.

# The helper's own functions are kept here, so that they cannot clash with the model's.
.synthlik <- local({
END
  for part in R/serve*.R; do
    sed 's/^./  &/' "$part"
    echo
  done
  cat <<'END'
  environment()
})

synthlik_serve <- .synthlik$synthlik_serve
.synthlik$greet_host()
END
}

if [ "${1:-}" = - ]; then
  standalone
else
  standalone | tee inst/synthlik.R >synthlik.R
fi
