# Serves an R model to Synthlik's `script` simulator. It needs only base R.
#
#   source("synthlik.R")
#   synthlik_serve(simulate, summarise)
#
# simulate(theta) returns one simulated data set, using R's own random numbers, which
# are seeded for it. summarise(data) reduces a data set, simulated or observed, to a
# numeric vector; without it a data set is its own summaries. `parameters` names the
# elements of theta, in the config's order. Return NA for an invalid simulation.
synthlik_serve <- function(simulate, summarise = identity, parameters = NULL) {
  as_line <- function(values) {
    # Hexadecimal is exact, and faster to write than decimal.
    paste(sprintf("%a", as.double(unlist(values))), collapse = " ")
  }

  answer_simulate <- function(fields) {
    set.seed(as.integer(fields[2]))
    theta <- as.double(fields[-(1:3)])
    names(theta) <- parameters
    vapply(seq_len(as.integer(fields[3])), function(i) as_line(summarise(simulate(theta))), "")
  }

  # The host has already read the user's file, in whatever form, into plain CSV.
  answer_summarise <- function() {
    path <- Sys.getenv("SYNTHLIK_DATA")
    if (path == "") stop(Sys.getenv("SYNTHLIK_DATA_ERROR"), call. = FALSE)
    data <- unname(as.matrix(utils::read.csv(path, header = FALSE, colClasses = "double")))
    data[is.nan(data)] <- NA
    summaries <- unlist(summarise(drop(data)))
    labels <- names(summaries)
    named <- !is.null(labels) && all(nzchar(labels)) && !anyDuplicated(labels)
    c(if (named) paste(c("#summaries", labels), collapse = "\t"), as_line(summaries))
  }

  input <- file("stdin", open = "r")
  while (length(request <- readLines(input, n = 1)) > 0) {
    fields <- strsplit(request, " ", fixed = TRUE)[[1]]
    sink(stderr()) # what the model prints must not pass for an answer
    answer <- if (fields[1] == "summarise") answer_summarise() else answer_simulate(fields)
    sink()
    writeLines(answer)
    flush(stdout())
  }
}
