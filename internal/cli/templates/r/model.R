# A normal sample of 30 values. Replace the two functions with your own.
source("synthlik.R")

# Return one data set like the observed one. theta has the config's names.
# The seed is set for you: do not call set.seed.
simulate <- function(theta) {
  rnorm(30, mean = theta["location"], sd = theta["scale"])
}

# Reduce a data set, simulated or observed, to a few informative numbers, and name them.
summarise <- function(data) {
  c(mean = mean(data), sd = sd(data))
}

synthlik_serve(simulate, summarise)
