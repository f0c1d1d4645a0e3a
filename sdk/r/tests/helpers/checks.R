# What the tests share. They are plain scripts because the package's job is to find a session's
# variables, and testthat would keep those out of the global environment.

library(synthlik)
options(warn = 2) # so that a warning which no test expects is a failure

# Each script works in a folder of its own, which goes when R ends.
setwd(tempdir())

# Ends a script that needs the command where there is none, unless SYNTHLIK_TEST_REQUIRE is set.
need_command <- function() {
  skip <- function(failure) {
    if (Sys.getenv("SYNTHLIK_TEST_REQUIRE") != "") stop(failure)
    message("Skipped: ", conditionMessage(failure))
    quit(status = 0)
  }
  invisible(tryCatch(synthlik:::find_command(), synthlik_not_found = skip))
}

# Runs the command as a shell would.
run_by_hand <- function(...) {
  status <- system2(need_command(), shQuote(c(...)), env = "R_TESTS=")
  if (status != 0) stop("the command exited with ", status)
}

expect_same <- function(got, want) {
  if (!identical(got, want)) stop("got ", deparse1(got, nlines = 5), ", want ", deparse1(want, nlines = 5))
}

expect_near <- function(got, want, tolerance) {
  is_near <- length(got) == length(want) && isTRUE(all(abs(got - want) < tolerance))
  if (!is_near) stop("got ", toString(got), ", want ", toString(want), " within ", toString(tolerance))
}

expect_mentions <- function(text, ...) {
  text <- paste(text, collapse = "\n")
  for (phrase in c(...)) {
    if (!grepl(phrase, text, fixed = TRUE)) stop("no '", phrase, "' in:\n", text)
  }
}

expect_error <- function(code, class, ...) {
  failure <- tryCatch(code, error = identity)
  if (!inherits(failure, "error")) stop("no error from ", deparse1(substitute(code)))
  if (!inherits(failure, class)) stop("not a ", class, ": ", conditionMessage(failure))
  expect_mentions(conditionMessage(failure), ...)
}

# Evaluates code that is expected to warn, and returns the texts.
warnings_of <- function(code) {
  texts <- character()
  withCallingHandlers(code, synthlik_warning = function(condition) {
    texts <<- c(texts, conditionMessage(condition))
    invokeRestart("muffleWarning")
  })
  texts
}

# A fit of mu that takes a moment, for tests of everything but the posterior. It warns that its chain is short.
brief_fit <- function(simulate, data = c(0.5, 1), summarise = mean, iterations = 20, n = 20, ...) {
  fit(
    simulate, data, list(mu = list(prior = "normal(0, 1)", start = 0.5)), summarise,
    likelihood = list(name = "gaussian", simulations = n),
    sampler = list(name = "metropolis", chains = 1, warmup = 0, iterations = iterations, proposal = 0.3),
    workers = 1, progress = FALSE, ...
  )
}

quietly <- function(code) suppressWarnings(code, classes = "synthlik_warning")

# The draws must vary, or else they would agree whatever the model was.
expect_same_draws <- function(got, want) {
  stopifnot(length(unique(want$draws[[1]])) > 5)
  expect_same(got$draws, want$draws)
}
