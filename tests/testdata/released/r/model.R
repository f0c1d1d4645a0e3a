# A normal sample of 30 values. Replace the two functions with your own.
source("synthlik.R")

# Return one data set like the observed one. The seed is set for you: do not call set.seed.
simulate <- function(theta) {
  rnorm(30, mean = theta[1], sd = theta[2])
}

# Reduce a data set, simulated or observed, to a few informative numbers.
summarise <- function(data) {
  c(mean = mean(data), sd = sd(data))
}

synthlik_serve(simulate, summarise)
