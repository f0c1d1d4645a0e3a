# Looks for ways in which saved data are unlike a simulated data set, and that change the summaries.

# Warns if the observed data have other summaries in the class of a simulated data set.
compare_classes <- function(observed, preview, summaries_of) {
  recast <- tryCatch(suppressWarnings(as_class_of(observed, preview)), error = function(failure) observed)
  if (identical(recast, observed) || summaries_agree(observed, recast, summaries_of)) return()
  if (summaries_agree(observed, recast, function(data) unname(summaries_of(data)))) return()
  caution(
    "data-in-other-form",
    "the observed data and a simulated data set differ in class, or in that of a column, and summarise gives other ",
    "numbers for the data in the simulated form. The posterior may be wrong",
    remedy = "compare the two with str()"
  )
}

as_class_of <- function(observed, preview) {
  if (is.data.frame(preview) && !is.data.frame(observed)) {
    observed <- as.data.frame(observed, optional = TRUE)
    if (!all(names(preview) %in% names(observed))) names(observed) <- names(preview)
  }
  if (is.matrix(preview) && is.data.frame(observed)) return(as.matrix(observed))
  if (is.list(preview) && is.list(observed)) {
    if (is.data.frame(observed) && !is.object(preview)) observed <- as.list(observed)
    for (name in intersect(names(preview), names(observed))) observed[[name]] <- as_class_of(observed[[name]], preview[[name]])
    return(observed)
  }
  if (is.factor(preview)) return(factor(observed, union(levels(preview), levels(as.factor(observed)))))
  if (is.factor(observed)) as.vector(as.character(observed), mode(preview)) else observed
}

gaps_in <- function(data) if (is.list(data)) any(vapply(data, gaps_in, NA)) else is.atomic(data) && anyNA(data)

have_named_parts <- function(first, second) {
  is.list(first) && is.list(second) && !is.null(names(first)) && !is.null(names(second))
}

# Reports whether a simulated data set has no missing values in a part where the observed one has some.
fills_gaps <- function(simulated, observed) {
  if (!have_named_parts(simulated, observed)) return(gaps_in(observed) && !gaps_in(simulated))
  shared <- intersect(names(simulated), names(observed))
  any(vapply(shared, function(name) fills_gaps(simulated[[name]], observed[[name]]), NA))
}

# Returns a simulated data set that lacks the values which the observed one lacks.
with_gaps <- function(simulated, observed) {
  if (!gaps_in(observed)) return(simulated)
  if (is.list(simulated) && is.list(observed)) {
    parts <- if (have_named_parts(simulated, observed)) intersect(names(simulated), names(observed)) else seq_along(simulated)
    for (part in parts) simulated[[part]] <- with_gaps(simulated[[part]], observed[[part]])
  } else if (length(is.na(simulated)) == length(is.na(observed))) { # or else the host warns of another shape
    simulated[is.na(observed)] <- NA
  }
  simulated
}

# Warns if a simulated data set would have other summaries if it lacked the values that the data lack.
compare_gaps <- function(observed, preview, summaries_of, simulate_again, most = 30, most_seconds = 5) {
  if (!fills_gaps(preview, observed)) return()
  # The host refuses a summary that the gaps make NA, unless it is excluded.
  usable_summaries_of <- function(data) summaries_of(data)[!is.na(summaries_of(with_gaps(preview, observed)))]
  if (summaries_agree(preview, with_gaps(preview, observed), usable_summaries_of)) return()
  # A model in which values go missing at random may have had none in one simulation.
  deadline <- Sys.time() + most_seconds
  for (i in seq_len(most)) {
    if (Sys.time() > deadline) break
    simulated <- tryCatch(simulate_again(), error = function(failure) NULL)
    if (!is_invalid(simulated) && !fills_gaps(simulated, observed)) return()
  }
  caution(
    "gaps-not-simulated",
    "the observed data have missing values where simulated data sets have none, so the simulations hold more ",
    "information than the data, and the posterior may be wrong.",
    remedy = "Make the same values missing in simulate"
  )
}
