#!/bin/sh
# A normal sample of 30 values, in awk. Replace simulate and summarise with your own.
#
# Each input line is a request. `simulate SEED N THETA...` wants N lines of summaries,
# and `summarise PATH` wants one. Flush after each answer.

# mawk waits for a full buffer of input unless it is told not to.
if awk -W version 2>&1 </dev/null | grep -q mawk; then set -- -W interactive; fi

LC_ALL=C exec awk "$@" '
function normal() { return sqrt(-2 * log(1 - 0.9999999999 * rand())) * cos(6.283185307179586 * rand()) }

# Fill data[1..n] with one data set like the observed one, and return n.
function simulate(location, scale,    i) {
  for (i = 1; i <= 30; i++) data[i] = location + scale * normal()
  return 30
}

# Print a few informative numbers about data[1..n].
function summarise(n,    i, mean, squares) {
  for (i = 1; i <= n; i++) mean += data[i] / n
  for (i = 1; i <= n; i++) squares += (data[i] - mean) ^ 2
  printf "%.17g %.17g\n", mean, sqrt(squares / (n - 1))
}

# The names go before the first answer. They match the summaries to a file that has names too.
function name_summaries() { if (!named++) print "#summaries\tmean\tsd" }

$1 == "simulate" {
  srand($2 + 0) # mawk ignores a seed that is still text
  name_summaries()
  for (row = 0; row < $3; row++) {
    size = simulate($4, $5)
    if (observed_size && size != observed_size && !warned++) {
      print "#warning\tthe observed data have " observed_size " values, but a simulated data set has " size
    }
    summarise(size)
  }
}

# SYNTHLIK_DATA is the observed file as plain CSV, whatever form it was saved in.
$1 == "summarise" {
  if (ENVIRON["SYNTHLIK_DATA"] == "") {
    print ENVIRON["SYNTHLIK_DATA_ERROR"] > "/dev/stderr"
    exit 1
  }
  n = 0
  while ((getline line < ENVIRON["SYNTHLIK_DATA"]) > 0) {
    width = split(line, cells, ",")
    for (j = 1; j <= width; j++) data[++n] = cells[j]
  }
  observed_size = n
  name_summaries()
  summarise(n)
}

{ fflush() }
'
