# The observed data reach summarise unchanged, as one data set or several.
source("helpers/checks.R")
need_command()

# A data frame with text, factors and dates ----

observed <- data.frame(
  site = c("n\u00f6rd", "south, \"lower\"", NA), plot = factor(c("b", "a", "b"), levels = c("b", "a")),
  day = as.Date("2024-03-01") + 0:2, "the count" = c(0.1, 1 / 3, 2), check.names = FALSE
)
simulate <- function(theta) replace(observed, "the count", list(rnorm(3, theta[["mu"]])))
summarise <- function(data) {
  stopifnot(identical(data[1:3], observed[1:3]))
  mean(data[["the count"]])
}
plain <- function(theta) rnorm(3, theta[["mu"]])
expect_same_draws(
  quietly(brief_fit(simulate, observed, summarise)),
  quietly(brief_fit(plain, observed[["the count"]]))
)

# Data that are not like the simulations ----

expect_mentions(warnings_of(brief_fit(plain, 1:5)), "The observed data have 5 values, but a simulated data set has 3")
expect_error(brief_fit(plain, c(1, NA, 2)), "synthlik_input_error", "missing or infinite")

# Several data sets ----

# The posterior is normal, with an SD of 0.32. Any one set would give 0.5, and a mean 0.3 or more away.
# The tolerances are four errors, as from 200 simulations shared by three data sets.
sets <- list(c(0.1, 0.2, 0.3), c(3, 2, 2.5), c(0, 0.2, 0.7))
result <- fit(plain, sets, list(mu = "normal(0, 1)"), mean, observed = list(independent = TRUE), simulations = 1000, workers = 1)
expect_near(summary(result)$mean, sum(unlist(sets)) / 10, 0.16)
expect_near(summary(result)$sd, sqrt(0.1), 0.07)

split_up <- function(data) synthlik:::data_sets(data, list(independent = TRUE))
expect_same(split_up(do.call(rbind, sets)), sets)
expect_same(split_up(c(4, 5)), list(4, 5))
expect_same(split_up(observed)[[2]], observed[2, ])
