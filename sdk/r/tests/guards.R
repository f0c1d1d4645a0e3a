# Mistakes that would give a wrong posterior in silence, and ordinary models that look like them.
source("helpers/checks.R")
need_command()

# An edit that the command's one simulation, at 0.5, misses ----

cap <- 50
capped <- function(theta) rnorm(2, min(theta[["mu"]], cap))
first <- warnings_of(brief_fit(capped, out = "run"))

# The same code, as another session might hold it.
retyped <- eval(parse(text = 'function(theta) rnorm(2,   min(theta[["mu"]], cap)) # a comment', keep.source = TRUE))
expect_same(setdiff(warnings_of(brief_fit(compiler::cmpfun(retyped), out = "run", resume = TRUE)), first), character())

cap <- 0.6
expect_error(brief_fit(capped, out = "run", resume = TRUE), "synthlik_input_error", "the simulator has changed")
unlink("run/summary.json") # as if it were unfinished
expect_error(brief_fit(capped, out = "run", resume = TRUE), "synthlik_input_error", "the simulator has changed")
cap <- 60
expect_mentions(warnings_of(brief_fit(capped, out = "run", resume = TRUE)), "old and new models agree on")
expect_mentions(warnings_of(read_fit("run")), "old and new models agree on")

# Missing values, and other classes ----

mean_of_rest <- function(y) mean(y, na.rm = TRUE)
expect_mentions(warnings_of(brief_fit(capped, c(1, NA), mean_of_rest)), "have missing values")

warns <- function(observed, preview, summarise, again = function() preview) {
  said <- tryCatch(synthlik:::compare_saved(observed, preview, summarise, again), warning = identity)
  inherits(said, "warning")
}
whole <- data.frame(a = c(1, 2, 4), b = c(5, 7, 6))
gappy <- transform(whole, a = c(1, NA, 3))
stopifnot(
  warns(gappy, whole, function(d) mean_of_rest(d$a)),
  warns(gappy, as.matrix(whole), function(d) mean_of_rest(d[, "a"])),
  !warns(gappy, whole, function(d) mean(d$b)),
  !warns(gappy, whole, colMeans),
  !warns(gappy, whole, function(d) mean(d$a[-2])),
  !warns(gappy, whole, function(d) mean_of_rest(d$a), again = function() gappy),
  warns(whole, as.matrix(whole), length),
  !warns(whole, as.matrix(whole), colMeans),
  !warns(as.matrix(whole), whole, colMeans),
  warns(factor(c(10, 20)), c(1, 2), as.numeric),
  warns(factor(c("n", "s"), c("s", "n")), c("n", "s"), function(d) as.integer(factor(d)))
)
