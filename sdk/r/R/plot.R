# Plots a posterior: each parameter's histogram on the diagonal, and each pair's draws below it.

# More than this many rows of panels cannot be read on a page.
most_in_pairs <- 6
most_histograms <- 25
# More points than this hide one another, and make a large file.
most_points <- 4000

ink <- "#2b6cb0"
pale_ink <- "#bcd4ee"

plot.synthlik_fit <- function(x, parameters = NULL, pairs = NULL, ...) {
  draws <- x$draws[choose_parameters(rownames(x$summary), parameters)]
  if (is.null(pairs)) pairs <- ncol(draws) <= most_in_pairs
  check_flag(pairs, "pairs")
  if (ncol(draws) > most_histograms) {
    message("Showing the first ", most_histograms, " of ", ncol(draws), " parameters. Choose others with `parameters`.")
    draws <- draws[seq_len(most_histograms)]
  }

  style <- list(mar = c(3, 3, 0.8, 0.8), mgp = c(1.8, 0.5, 0), tcl = -0.3, bty = "l")
  if (ncol(draws) > 1) { # one panel takes its place in the user's own layout
    style <- c(list(mfrow = if (pairs) rep(ncol(draws), 2) else grDevices::n2mfrow(ncol(draws))), style)
  }
  before <- graphics::par(c(names(style), "cex"))
  on.exit(graphics::par(before))
  graphics::par(style)
  if (pairs) plot_pairs(draws, ...) else for (name in names(draws)) plot_histogram(draws[[name]], name, ...)
  invisible(x)
}

# The name of a vector gives all of its elements.
choose_parameters <- function(all, chosen) {
  if (is.null(chosen)) return(all)
  if (!is.character(chosen) || length(chosen) == 0) invalid("parameters", "must be names, from ", toString(all))
  elements_of <- function(name) {
    found <- all[all == name | startsWith(all, paste0(name, "["))]
    if (length(found) == 0) invalid("parameters", "the run has no free parameter ", name, "; it has ", toString(all))
    found
  }
  unique(unlist(lapply(chosen, elements_of)))
}

plot_pairs <- function(draws, ...) {
  shown <- draws[round(seq(1, nrow(draws), length.out = min(nrow(draws), most_points))), , drop = FALSE]
  for (row in seq_along(draws)) {
    for (column in seq_along(draws)) {
      if (column > row) {
        graphics::plot.new()
      } else if (column == row) {
        plot_histogram(draws[[row]], names(draws)[row], ...)
      } else {
        graphics::plot(
          spread(shown[[column]], step = sqrt(2)), spread(shown[[row]], step = sqrt(3)),
          xlim = range(breaks_for(draws[[column]])), ylim = range(breaks_for(draws[[row]])),
          xlab = names(draws)[column], ylab = names(draws)[row],
          pch = 16, cex = 0.5, col = grDevices::adjustcolor(ink, alpha.f = 0.15), ...
        )
      }
    }
  }
}

# The bar under the histogram is the central 95% interval, and the dot is the median.
plot_histogram <- function(values, name, ...) {
  graphics::hist(
    values, breaks = breaks_for(values), freq = FALSE,
    main = NULL, xlab = name, ylab = "density", col = pale_ink, border = "white", ...
  )
  quantiles <- stats::quantile(values, c(0.025, 0.5, 0.975), type = 1)
  graphics::segments(quantiles[1], 0, quantiles[3], 0, col = ink, lwd = 3)
  graphics::points(quantiles[2], 0, pch = 16, col = ink, cex = 1.3)
}

is_few_integers <- function(values) all(values == round(values)) && diff(range(values)) <= 60

breaks_for <- function(values) {
  if (is_few_integers(values)) seq(min(values) - 0.5, max(values) + 0.5) else pretty(range(values), n = 40)
}

# Spreads integers over their bars. It takes even steps, so as not to use the session's random numbers.
# The step is irrational, and differs between the two axes, so that the points do not line up.
spread <- function(values, step) {
  if (!is_few_integers(values)) return(values)
  values + 0.6 * ((seq_along(values) * step) %% 1 - 0.5)
}
