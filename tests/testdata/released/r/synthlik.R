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
  # Making a string of each number is slower than most models, so one sprintf writes up to
  # 99 columns at once, which is its limit. Hexadecimal is exact, and faster than decimal.
  as_lines <- function(rows) {
    width <- length(rows[[1]])
    if (any(lengths(rows) != width)) return(vapply(rows, function(row) as_lines(list(row)), ""))
    if (width == 0) stop("simulate or summarise returned nothing", call. = FALSE)
    values <- matrix(as.double(unlist(rows, use.names = FALSE)), nrow = width)
    pieces <- lapply(seq.int(1, width, 99), function(first) {
      columns <- lapply(first:min(first + 98, width), function(j) values[j, ])
      do.call(sprintf, c(strrep("%a ", length(columns)), columns))
    })
    do.call(paste0, pieces)
  }

  answer_simulate <- function(fields) {
    set.seed(as.integer(fields[2]))
    theta <- as.double(fields[-(1:3)])
    names(theta) <- parameters
    as_lines(lapply(seq_len(as.integer(fields[3])), function(i) unlist(summarise(simulate(theta)))))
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
    c(if (named) paste(c("#summaries", labels), collapse = "\t"), as_lines(list(summaries)))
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
