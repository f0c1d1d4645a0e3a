# Tutorial: the blowflies, in R. tutorial.ipynb is the same in Python, and says more about each step.
# Run it in this folder, with the synthlik package installed as docs/r.md describes. It takes a few minutes.

# 1. The data ----
# Adult flies in a cage, counted every other day for a year. They were simulated, so we can check the answer.

observed <- scan("observed.csv", quiet = TRUE)
days <- 2 * (seq_along(observed) - 1)
plot(days, observed, type = "l", xlab = "day", ylab = "adults")

# 2. The model ----
# Each day some adults die, and new ones emerge from the eggs that were laid tau days before. P is the new adults
# for each parent with no crowding, N0 the population that lays the most eggs, and delta the death rate.
# sigma_p and sigma_d say how much the birth and death rates vary from day to day.

simulate <- function(theta) {
  burn_in <- 100 # the first days are dropped, so the first count matters little
  total <- 460
  luck <- function(sd) rgamma(total, shape = sd^-2, scale = sd^2) # with a mean of 1
  fecundity <- theta[["P"]] * luck(theta[["sigma_p"]])
  survival <- exp(-theta[["delta"]] * luck(theta[["sigma_d"]]))
  tau <- theta[["tau"]]
  capacity <- theta[["N0"]]

  adults <- rep(500, total)
  for (day in 2:total) {
    parents <- adults[max(day - 1 - tau, 1)]
    recruits <- rpois(1, fecundity[day] * parents * exp(-parents / capacity))
    adults[day] <- recruits + rbinom(1, adults[day - 1], survival[day])
  }
  adults[seq(burn_in + 1, total, by = 2)]
}

# 3. The summaries ----
# Two runs soon fall out of step, so we describe the character of the cycles, and ignore when each peak falls.

quarter_means <- function(values) {
  quarter <- ceiling(4 * seq_along(values) / length(values))
  as.vector(tapply(sort(values), quarter, mean))
}

summarise <- function(counts) {
  logs <- log1p(counts)
  changes <- diff(logs)
  lags <- c(4, 7, 10, 14, 18)
  correlations <- acf(logs, lag.max = max(lags), plot = FALSE)$acf[lags + 1]
  bends <- abs(diff(changes))
  rising <- head(changes, -1) + tail(changes, -1) > 0
  c(
    level = quarter_means(logs), # the troughs and peaks, for N0 and P
    change = quarter_means(changes), # the speed of falls and rises, for delta and P
    setNames(correlations, paste0("cor", lags)), # the period, for tau
    rough_rise = log(mean(bends[rising])), # the noise in births
    rough_fall = log(mean(bends[!rising])) # the noise in deaths
  )
}

# 4. The priors, and the fit ----

priors <- list(
  P = "loguniform(2, 30)",
  N0 = "loguniform(100, 2000)",
  delta = "loguniform(0.05, 0.5)",
  sigma_p = "uniform(0.1, 1.5)",
  sigma_d = "uniform(0.1, 1.5)",
  tau = "discrete_uniform(5, 25)"
)
fit <- synthlik::fit(simulate, observed, priors, summarise = summarise, simulations = 5000)
print(fit)
plot(fit)

# 5. Check it ----
# First, any of the run's own checks that failed is an R warning, and is in fit$warnings.
# Second, our summaries should lie among those that the fitted model produces.

predicted <- predict(fit, 500)
ours <- summarise(observed)
settings <- par(mfrow = c(3, 5), mar = c(2, 1, 2, 1))
for (name in names(ours)) {
  hist(predicted[[name]], main = name, xlim = range(predicted[[name]], ours[[name]], finite = TRUE), yaxt = "n")
  abline(v = ours[[name]], col = "orangered", lwd = 2)
}
par(settings)

# Third, the method should find parameters that we know. About one in twenty should miss its 95% interval.

truth <- c(P = 6.5, N0 = 400, delta = 0.16, sigma_p = 0.5, sigma_d = 0.4, tau = 14)
intervals <- sapply(fit$draws[names(truth)], quantile, c(0.025, 0.975))
print(signif(rbind(truth, intervals), 3))

# 6. Use it ----
# Any function of the parameters has a posterior too. An adult's mean lifetime, in days, is about 1 / delta.

print(round(quantile(1 / fit$draws$delta, c(0.5, 0.025, 0.975)), 1))
