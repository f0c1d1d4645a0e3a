# The result of a run, and its methods.

read_fit <- function(directory) {
  if (!is_string(directory) || !file.exists(file.path(directory, "checkpoint.json"))) {
    invalid("directory", "must be a folder that holds a run")
  }
  directory <- absolute(directory)
  summary <- file.path(directory, "summary.json")
  if (!file.exists(summary) || !isTRUE(read_json(summary)[["finished"]])) {
    invalid("directory", "the run in ", directory, " is unfinished; continue it with resume = TRUE")
  }
  outcome <- run_command(c("report", directory), progress = FALSE)
  check_outcome(outcome)
  new_fit(directory, outcome)
}

# Reads a run that a command has just finished with, and raises its warnings.
new_fit <- function(directory, outcome) {
  details <- read_json(file.path(directory, "summary.json"))
  worded <- function(texts) lapply(texts, notice_behind, details$notices)
  warnings <- c(worded(details$warnings), outcome$warnings)
  result <- list(
    draws = read_draws(file.path(directory, "draws.csv")),
    summary = summary_table(details$parameters),
    warnings = unique(messages_of(warnings)),
    notes = messages_of(worded(details$notes)),
    log_evidence = or_na(details[["log_evidence"]]),
    log_evidence_se = or_na(details[["log_evidence_se"]]),
    simulations = or_na(details[["simulations"]]),
    directory = normalizePath(directory, winslash = "/"),
    printed = outcome$output
  )
  for (given in details$notices) {
    result$printed <- sub(given$message, word_notice(given)$message, result$printed, fixed = TRUE)
  }
  warn_of(warnings)
  structure(result, class = "synthlik_fit")
}

or_na <- function(number) if (is.null(number)) NA_real_ else number

read_numbers <- function(...) {
  utils::read.csv(..., check.names = FALSE, colClasses = "double", encoding = "UTF-8")
}

# The file has the chains interleaved. loglik is left out, so that posterior does not take it for a parameter.
read_draws <- function(path) {
  draws <- read_numbers(path)
  draws <- draws[order(draws$.chain, draws$.iteration), , drop = FALSE]
  places <- c(".chain", ".iteration")
  draws[places] <- lapply(draws[places], as.integer)
  rownames(draws) <- NULL
  draws[c(setdiff(names(draws), c(places, "loglik")), places)]
}

summary_table <- function(parameters) {
  row_of <- function(parameter) {
    numbers <- function(from, keys) lapply(structure(keys, names = keys), function(key) or_na(from[[key]]))
    quantiles <- lapply(parameter$quantiles, or_na)
    names(quantiles) <- paste0("q", 100 * as.double(names(quantiles)))
    diagnostics <- numbers(parameter, c("mcse_mean", "ess_bulk", "ess_tail", "rhat"))
    data.frame(parameter = parameter$name, numbers(parameter, c("mean", "sd")), quantiles, diagnostics)
  }
  rows <- do.call(rbind, lapply(parameters, row_of))
  rownames(rows) <- rows$parameter
  rows[-1]
}

print.synthlik_fit <- function(x, ...) {
  writeLines(x$printed)
  for (text in x$warnings) writeLines(strwrap(paste("Warning:", text), exdent = 2))
  invisible(x)
}

summary.synthlik_fit <- function(object, ...) object$summary

predict.synthlik_fit <- function(object, n = 1000, ..., seed = NULL, workers = NULL, progress = FALSE) {
  if (...length() > 0) invalid("predict", "takes only n, seed, workers and progress; it simulates the fitted model")
  check_count(n, "n")
  check_options(simulations = NULL, seed = seed, workers = workers, out = NULL, resume = FALSE, progress = progress)
  arguments <- c("predict", object$directory, flag("-n", n), flag("--seed", seed), flag("--workers", workers))
  outcome <- run_command(arguments, progress)
  check_outcome(outcome)
  warn_of(outcome$warnings[!messages_of(outcome$warnings) %in% object$warnings])
  read_numbers(text = outcome$output)
}

as_draws.synthlik_fit <- function(x, ...) posterior::as_draws_df(x$draws) # nolint: object_name_linter.
