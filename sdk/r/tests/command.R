# fit is a thin layer: the command gives the same draws, and either can resume the other's interruption.
source("helpers/checks.R")
need_command()
if (.Platform$OS.type != "unix") quit(status = 0) # these tests use signals and a shell

waits <- c(0.21, 0.73, 0.05, 1.42)
simulate <- function(theta) rexp(4, theta[["rate"]])
fit_waits <- function(model, out, data = waits, simulations = 400, seed = 7, ...) {
  quietly(fit(model, data, list(rate = "gamma(2, 1)"), mean, simulations = simulations, seed = seed, workers = 1, out = out, ...))
}
whole <- fit_waits(simulate, "whole")

# The same model as a script, with the stand-alone helper or with the package ----

writeLines(format(waits), "waits.csv")
writeLines(con = "config.yaml", c(
  "simulator: {name: script, command: [Rscript, model.R]}",
  "observed: {data: waits.csv}",
  'parameters: [{name: rate, prior: "gamma(2, 1)"}]',
  "sampler: {name: emulator, max_simulations: 400}",
  "seed: 7"
))
stopifnot(file.copy(system.file("synthlik.R", package = "synthlik"), "."))
openings <- c(sourced = 'source("synthlik.R")', attached = "library(synthlik)")
for (out in names(openings)) {
  writeLines(c(openings[[out]], 'synthlik_serve(function(theta) rexp(4, theta[["rate"]]), mean)'), "model.R")
  run_by_hand("run", "config.yaml", "--out", out, "--workers", "1")
  expect_same_draws(quietly(read_fit(out)), whole)
}

# Interrupts ----

# While a file asks for it, this interrupts the session at its 200th simulation, and waits to be stopped.
session <- Sys.getpid()
calls <- 0
interrupting <- function(theta) {
  calls <<- calls + 1
  if (calls == 200 && file.exists("interrupt")) {
    unlink("interrupt")
    tools::pskill(session, tools::SIGINT)
    Sys.sleep(600)
  }
  simulate(theta)
}

interrupt_run <- function(out) {
  file.create("interrupt")
  said <- capture.output(type = "message", ending <- tryCatch(fit_waits(interrupting, out), interrupt = identity))
  stopifnot(inherits(ending, "interrupt"))
  expect_mentions(said, "The work so far is kept", "resume = TRUE", "synthlik run")
  expect_error(read_fit(out), "synthlik_input_error", "unfinished")
}

interrupt_run("in R")
expect_error(fit_waits(simulate, "in R"), "synthlik_input_error", "already holds a run", "resume = TRUE")
expect_same_draws(fit_waits(interrupting, "in R", resume = TRUE), whole)

# The folder holds all that the command needs, even after a move.
interrupt_run("before")
stopifnot(file.rename("before", "moved"))
run_by_hand("run", "moved/config.yaml", "--out", "moved", "--resume", "--workers", "1")
expect_same_draws(quietly(read_fit("moved")), whole)

# A resume refuses a change, and is none the worse for it ----

bad <- "synthlik_input_error"
expect_error(fit_waits(simulate, "whole", resume = TRUE, data = 2 * waits), bad, "resume:", "data")
expect_error(fit_waits(simulate, "whole", resume = TRUE, seed = 8), bad, "resume:", "seed")
expect_error(fit_waits(function(theta) 2 * simulate(theta), "whole", resume = TRUE), bad, "resume:", "simulator")
expect_same_draws(fit_waits(function(theta) simulate(theta), "whole", resume = TRUE), whole)
stopifnot(fit_waits(simulate, "whole", resume = TRUE, simulations = 600)$simulations > 500)
expect_error(fit_waits(simulate, "sourced", resume = TRUE), bad, "out:", "fit did not make the run")

# Equal data may be saved as other bytes.
counted <- warnings_of(brief_fit(function(theta) rnorm(2, theta), 1:2, out = "counts"))
expect_same(warnings_of(brief_fit(function(theta) rnorm(2, theta), c(1L, 2L), out = "counts", resume = TRUE)), counted)

# A command from an earlier release, whose errors come with no notice ----

writeLines(c("#!/bin/sh", "printf 'error\\tunknown flag\\nexit\\t2\\n' >&2"), "older")
Sys.chmod("older")
Sys.setenv(SYNTHLIK_BINARY = normalizePath("older"))
expect_mentions(tryCatch(fit_waits(simulate, "unmade"), error = conditionMessage), "older than this package", "unknown flag")
