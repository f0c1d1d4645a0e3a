# Keeps a resume from passing off one model's simulations as another's. The command compares only one of them.

# A few simulations show the model's pace. Then there are as many as take about this long.
first_count <- 8
most_seconds <- 30
most_count <- 1000

# Refuses a model that is seen to differ from the run's. Returns a warning of an edit that could not be seen to.
check_edits <- function(folder, out, workers) {
  if (folder == model_folder(out) || same_model(folder, out)) return(character())
  # A run with nothing left to simulate does not look at the model at all. predict does.
  if (is_finished(out)) simulate_new(folder, out, c("-n", "1", "--workers", "1"))
  if (same_data(outline_of(folder), outline_of(model_folder(out)))) return(character())
  agreed <- count_agreeing(folder, out, workers)
  paste0(
    "The model's code, or a value that it uses, has changed since the run began. The old and new models ",
    if (agreed > 0) paste("agree on", agreed, "simulations, but may differ on others") else "could not be compared",
    ". If the edit changes what the model returns, the posterior is wrong: start a new run in another folder."
  )
}

# Returns a saved model's code and values, without what differs between sessions, such as its source and byte code.
outline_of <- function(folder) {
  model <- readRDS(file.path(folder, "model.rds"))
  thaw <- function(frozen) unserialize(frozen, refhook = function(number) emptyenv())
  is_source <- function(contents) "srcfile" %in% contents$attributes$class
  environments <- Filter(Negate(is_source), lapply(model$environments, thaw))
  without_sources(c(lapply(model[c("functions", "options", "global")], thaw), environments))
}

without_sources <- function(value) {
  if (is.function(value) || is.language(value)) return(deparse(value, control = c("keepInteger", "keepNA", "digits17")))
  if (is.list(value)) list(lapply(unclass(value), without_sources), lapply(attributes(value), without_sources)) else value
}

# Returns on how many simulations the two models were compared, or refuses the new one.
count_agreeing <- function(folder, out, workers) {
  started <- Sys.time()
  if (!compare_models(folder, out, first_count, workers)) return(0)
  seconds <- as.double(Sys.time() - started, units = "secs")
  count <- min(floor(first_count * most_seconds / seconds), most_count)
  if (count > first_count && compare_models(folder, out, count, workers)) count else first_count
}

# Reports whether the models could be compared. The old one may fail, or may not follow its seed.
compare_models <- function(folder, out, count, workers) {
  flags <- c(flag("-n", count), flag("--workers", workers))
  old <- simulate_saved(model_folder(out), out, flags)
  if (old$status != 0) return(FALSE)
  if (same_numbers(old$output, simulate_new(folder, out, flags)$output)) return(TRUE)
  again <- simulate_saved(model_folder(out), out, flags)
  if (again$status == 0 && same_numbers(old$output, again$output)) refuse_edit()
  FALSE
}

simulate_new <- function(folder, out, flags) {
  outcome <- simulate_saved(folder, out, flags)
  if (grepl("has changed since the run", outcome$error$message, fixed = TRUE)) refuse_edit()
  check_outcome(outcome)
  outcome
}

# Simulates with the model in a folder: from the run's posterior, or from the prior if there is none yet.
simulate_saved <- function(folder, out, flags) {
  words <- if (is_finished(out)) c("predict", out) else c("simulate", config_of(out), "--prior")
  run_command(c(words, flags), progress = FALSE, variables = c(SYNTHLIK_R_MODEL = file.path(folder, "model.rds")))
}

refuse_edit <- function() {
  invalid(
    "resume", "the simulator has changed: the same parameters and seed give other summaries. ",
    "Undo that, or start a new run in another folder"
  )
}

# Compares two tables in CSV, allowing for rounding.
same_numbers <- function(first, second) {
  a <- as.matrix(read_numbers(text = first))
  b <- as.matrix(read_numbers(text = second))
  identical(dim(a), dim(b)) && isTRUE(all(is.na(a) & is.na(b) | a == b | abs(a - b) < 1e-9 * abs(a)))
}

# The command does not know of these warnings, so the run keeps them with its model.
warnings_file <- function(out) file.path(model_folder(out), "warnings.txt")

keep_warnings <- function(out, texts) {
  if (length(texts) > 0) writeLines(unique(c(kept_warnings(out), texts)), warnings_file(out))
}

kept_warnings <- function(out) if (holds_model(out) && file.exists(warnings_file(out))) readLines(warnings_file(out))
