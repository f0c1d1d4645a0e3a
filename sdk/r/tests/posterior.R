# A conjugate posterior, and all that can be done with the result.
source("helpers/checks.R")
need_command()

waits <- c(0.21, 0.73, 0.05, 1.42, 0.38, 0.16, 0.92, 0.47, 0.29, 0.61)
simulate <- function(theta) rexp(10, theta[["rate"]])

set.seed(1)
stream <- .Random.seed
result <- fit(simulate, waits, list(rate = "gamma(2, 1)"), summarise = mean, simulations = 4000, workers = 1)
expect_same(.Random.seed, stream)
expect_same(dirname(result$directory), normalizePath("synthlik-runs"))

# The mean is sufficient, so the posterior is a gamma. The prior's mean is near its mean, but the prior's SD is 1.41.
# If 500 of the simulations fall near the posterior, its mean and SD have errors of 0.045 and 0.032 of an SD. Allow four.
shape <- 2 + length(waits)
rate <- 1 + sum(waits)
spread <- sqrt(shape) / rate
expect_near(mean(result$draws$rate), shape / rate, 0.18 * spread)
expect_near(sd(result$draws$rate), spread, 0.13 * spread)

# The result ----

expect_same(names(result$draws), c("rate", ".chain", ".iteration"))
expect_near(summary(result)["rate", "mean"], mean(result$draws$rate), 1e-9)
expect_near(summary(result)["rate", "q97.5"], quantile(result$draws$rate, 0.975), 0.01)
expect_mentions(capture.output(print(result)), "97.5%", "rate", "No check found a problem")
expect_same_draws(read_fit(result$directory), result)

if (requireNamespace("posterior", quietly = TRUE)) {
  for (draws in list(posterior::as_draws_df(result$draws), result)) {
    table <- posterior::summarise_draws(draws, "mean")
    expect_same(table$variable, "rate")
    expect_near(as.double(table$mean), mean(result$draws$rate), 1e-9)
  }
}

# Given its rate, a simulated mean times that rate has a mean of 1 and a variance of 1 / 10.
predicted <- predict(result, 400, workers = 1)
expect_same(dim(predicted), c(400L, 2L))
expect_near(mean(predicted$rate * predicted$s1), 1, 4 * sqrt(0.1 / 400))
expect_near(sd(predicted$rate * predicted$s1), sqrt(0.1), 0.06)
expect_error(predict(result, newdata = waits), "synthlik_input_error", "takes only n")

# The report ----

page <- report(result)
expect_mentions(readLines(page, warn = FALSE), "<html", "rate")
if (requireNamespace("repr", quietly = TRUE)) expect_mentions(repr::repr_html(page), "<iframe", "&lt;html")
if (requireNamespace("knitr", quietly = TRUE)) expect_mentions(knitr::knit_print(page), "<iframe", "&lt;html")
