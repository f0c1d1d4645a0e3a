# A vector, an integer and a fixed parameter, and their plot.
source("helpers/checks.R")
need_command()

simulate <- function(theta) c(y = rnorm(2, theta[["x"]]), count = rnorm(1, theta[["k"]], theta[["noise"]]))
priors <- list(x = list(prior = "normal(0, 1)", size = 2), k = "poisson(3)", noise = 0.7)
result <- fit(simulate, c(y1 = 2, y2 = -1, count = 4), priors, simulations = 2000, workers = 1)
expect_same(names(result$draws), c("x[1]", "x[2]", "k", ".chain", ".iteration"))

# Each x is normal, with half its observation for a mean and an SD of 0.71. If 300 of the simulations fall
# near the posterior, a mean has an error of 0.04, and a probability of at most 0.03. Allow four times those.
expect_near(summary(result)[c("x[1]", "x[2]"), "mean"], c(1, -0.5), 0.16)
weights <- dpois(1:20, 3) * dnorm(4, 1:20, 0.7)
expect_near(tabulate(result$draws$k, 20) / nrow(result$draws), weights / sum(weights), 0.12)

# Returns the text that a plot draws.
labels_of <- function(...) {
  pdf("plot.pdf", compress = FALSE, useKerning = FALSE)
  layout <- par("mfrow", "mar")
  plot(result, ...)
  expect_same(par("mfrow", "mar"), layout)
  dev.off()
  lines <- grep(") Tj", readLines("plot.pdf", encoding = "latin1"), fixed = TRUE, value = TRUE)
  sub(".*\\((.*)\\) Tj", "\\1", lines)
}
expect_same(sum(labels_of() == "k"), 3L) # its histogram and two pairs
expect_same(intersect(labels_of(parameters = "x", pairs = FALSE), names(result$draws)), c("x[1]", "x[2]"))
expect_error(plot(result, parameters = "noise"), "synthlik_input_error", "no free parameter noise")
