# Answers the requests of Synthlik's `script` simulator.
#
# simulate(theta) returns one simulated data set, using R's own random numbers, which
# are seeded for it. theta is a vector with the config's names, in the config's order or
# else in that of `parameters`. If the config has a vector x, then theta["x"], theta[["x"]]
# and theta$x give all of its elements. Return NA for an invalid simulation.
#
# summarise(data) reduces a data set, simulated or observed, to numbers: a vector, a list or
# a data frame of one row, whose names become the summaries'. Without it a data set is its
# own summaries. If a simulated data set has named columns, the observed table arrives in the
# same form, with its columns matched by name. Otherwise it arrives as a vector or a matrix.
# An observed .rds file arrives as it was saved.
synthlik_serve <- function(simulate, summarise = identity, parameters = NULL) {
  configured <- strsplit(Sys.getenv("SYNTHLIK_PARAMETERS"), "\t", fixed = TRUE)[[1]]
  if (length(configured) == 0) configured <- parameters # it is being run by hand
  if (is.null(parameters)) parameters <- configured
  parameters <- spell_out(parameters, configured)
  check_parameters(parameters, configured)
  vectors <- vectors_among(parameters)
  places <- match(parameters, configured)
  register_theta_methods()

  source_text <- c(deparse(simulate), deparse(summarise))
  tidy <- function(labels) tidy_names(labels, parameters, source_text)
  as_lines <- line_writer(tidy)
  summaries_of <- function(data) as_row(summarise(data))

  # The fields of a request are its verb, the seed, the number of rows and then theta.
  begin_block <- function(fields) {
    set.seed(as.integer(fields[2]))
    theta <- as.double(fields[-(1:3)])
    if (is.null(parameters)) return(theta)
    theta <- structure(theta[places], names = parameters)
    if (length(vectors) == 0) theta else structure(theta, class = c("synthlik_theta", "numeric"), vectors = vectors)
  }

  watch_seed <- seed_watcher()
  answer_simulate <- function(fields) {
    theta <- begin_block(fields)
    rows <- lapply(seq_len(as.integer(fields[3])), function(i) summaries_of(simulate(theta)))
    watch_seed(fields[2])
    as_lines(rows)
  }

  # Before it has the observed data summarised, the host may ask for a preview: one simulated data set, to see
  # its form. The protocol calls that a trial.
  offer_previews <- Sys.getenv("SYNTHLIK_TRIALS") != ""
  preview <- NULL
  preview_theta <- NULL
  saved <- NULL # the observed data, if they are in an .rds file

  # If summarise works on a simulated data set, then its failure on the observed one is the data's fault.
  answer_observed <- function(data) {
    force(data)
    blame_data <- function(failure) {
      if (is.null(preview) || inherits(try(summarise(preview), silent = TRUE), "try-error")) return()
      refuse(
        "observed.data: summarise works on a simulated data set, but fails on the observed one (",
        conditionMessage(failure), "); look for missing values, or columns that differ from the simulator's"
      )
    }
    as_lines(list(withCallingHandlers(summaries_of(data), error = blame_data)))
  }

  answer_preview <- function(fields) {
    theta <- begin_block(fields)
    data <- tryCatch(simulate(theta), error = identity)
    if (inherits(data, "error")) return(c(mark("failure", conditionMessage(data)), "NA"))
    if (!is.null(saved)) {
      if (!is_invalid(data)) {
        preview <<- data
        preview_theta <<- theta
      }
      return(describe_beside(data, saved))
    }
    shape <- shape_of(data)
    if (is.null(shape)) return("NA")
    if (is.vector(data, "numeric") && !is.null(columns_of(data))) names(data) <- tidy(names(data))
    preview <<- data
    c(describe_columns(data), paste(shape, collapse = " "))
  }

  answer_saved <- function(path) {
    if (is.null(saved)) saved <<- read_saved(path)
    if (offer_previews) {
      offer_previews <<- FALSE
      return(c("#trials", paste(shape_beside(saved, saved), collapse = " ")))
    }
    lines <- answer_observed(saved)
    if (!is.null(preview)) compare_saved(saved, preview, summaries_of, function() simulate(preview_theta))
    lines
  }

  answer_summarise <- function(path) {
    if (grepl("\\.rds$", path, ignore.case = TRUE)) return(answer_saved(path))
    if (!offer_previews) return(answer_observed(read_matrix()))
    offer_previews <<- FALSE
    c("#trials", "NA")
  }

  answer <- function(request) {
    fields <- strsplit(request, " ", fixed = TRUE)[[1]]
    switch(fields[1],
      summarise = answer_summarise(sub("^summarise ", "", request)),
      trial = answer_preview(fields),
      frame = answer_observed(read_frame(sub("^frame ", "", request), preview)),
      answer_simulate(fields)
    )
  }

  warned <- NULL
  keep_warning <- warning_handler(function(line) warned <<- c(warned, line))
  input <- file("stdin", open = "r")
  while (length(request <- readLines(input, n = 1)) > 0) {
    sink(stderr()) # what the model prints goes to the log
    lines <- withCallingHandlers(answer(request), warning = keep_warning)
    sink()
    send(c(warned, lines))
    warned <- NULL
  }
}
