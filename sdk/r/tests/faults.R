# Models that fail, warn, print or set the seed.
source("helpers/checks.R")
need_command()

simulate <- function(theta) rnorm(2, theta[["mu"]])

# Errors ----

solve_it <- function(theta) stop("the solver diverged")
expect_error(
  brief_fit(function(theta) solve_it(theta)), "synthlik_model_error",
  "the solver diverged", "2. solve_it(theta)", "mu=0.5"
)
expect_error(brief_fit(function(theta) rnorm(2, theta$mu)), "synthlik_model_error", 'theta[["name"]]')
expect_error(fit(simulate, 1:2, list(a = 1, mu = "norml(0, 1)")), "synthlik_input_error", 'priors$mu: unknown prior "norml"')
expect_error(fit(simulate, 1:2, list(mu = "normal(0, 1)"), simulations = 10), "synthlik_input_error", "simulations: 10")
stopifnot(!file.exists("synthlik-runs")) # a run that never began leaves nothing

# Warnings and output ----

noisy <- function(theta) {
  print(1:2)
  cat("no end of line")
  warning("the step was halved")
  simulate(theta)
}
said <- warnings_of(result <- brief_fit(noisy))
expect_mentions(said, "the step was halved, in simulate(theta)", "Run longer with resume = TRUE")
expect_same(result$warnings, said)
expect_mentions(capture.output(print(result)), "the step was halved")
expect_mentions(readLines(file.path(result$directory, "run.log")), "no end of line")
expect_same_draws(result, quietly(brief_fit(simulate)))

# Seeds ----

fixes_all <- function(theta) {
  set.seed(1)
  simulate(theta)
}
expect_error(quietly(brief_fit(fixes_all)), "synthlik_input_error", "ignores its seed")

# The simulations differ, but most of their noise is the same. The emulator would be six times too sure.
fixes_some <- function(theta) rnorm(1, sd = 0.1) + fixes_all(theta)
said <- warnings_of(fit(fixes_some, c(0.5, 1), list(mu = "normal(0, 1)"), mean, simulations = 200, workers = 1))
expect_mentions(said, "calls set.seed")

# A seed that is drawn from the stream does no harm.
draws_one <- function(theta) {
  set.seed(sample.int(1e9, 1))
  simulate(theta)
}
stopifnot(!any(grepl("set.seed", warnings_of(brief_fit(draws_one, iterations = 200)), fixed = TRUE)))
