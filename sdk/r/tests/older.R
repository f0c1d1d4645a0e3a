# A folder that the first release's fit wrote must keep opening. Never regenerate it.
#
# It is that of brief_fit(capped, out = "first-release"), less its report, its log and the paths in model.rds.
stored <- normalizePath("testdata/first-release")
source("helpers/checks.R")
need_command()

cap <- 50
capped <- function(theta) rnorm(2, min(theta[["mu"]], cap))
copy_of_stored <- function(name) {
  stopifnot(file.copy(stored, ".", recursive = TRUE, copy.mode = FALSE), file.rename("first-release", name))
}

copy_of_stored("by hand")
first <- quietly(read_fit("by hand"))
expect_same(nrow(quietly(predict(first, 3, workers = 1))), 3L)
run_by_hand("run", "by hand/config.yaml", "--out", "by hand", "--resume", "--set", "sampler.iterations=30", "--workers", "1")
longer <- quietly(read_fit("by hand"))
expect_same(longer$draws$mu[1:20], first$draws$mu)

copy_of_stored("in R")
cap <- 0.6
expect_error(brief_fit(capped, out = "in R", resume = TRUE), "synthlik_input_error", "the simulator has changed")
cap <- 50
said <- warnings_of(resumed <- brief_fit(capped, iterations = 30, out = "in R", resume = TRUE))
stopifnot(!any(grepl("has changed", said, fixed = TRUE)))
expect_same_draws(resumed, longer)
