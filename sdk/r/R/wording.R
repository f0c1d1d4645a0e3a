# Puts the command's notices in the terms of someone who called fit, and so gave no flags and wrote no files.
#
# docs/reference.md describes a notice. Python's wording.py does the same, and the two are tested on one list.

# The flags and config keys that fit has under other names.
argument_names <- c(
  "--out" = "out", "--resume" = "resume", "--seed" = "seed", "--workers" = "workers", "-n" = "n",
  observed.data = "data", observed.summaries = "data", sampler.max_simulations = "simulations"
)

# A file in which fit saved the data. One of several data sets has its number.
data_file <- "[/\\\\](?:model|synthlik-model-[^/\\\\]*)[/\\\\]data(?:-([0-9]+))?\\.rds$"

new_notice <- function(message, code = "other", key = NULL, remedy = NULL) {
  list(message = message, code = code, key = key, remedy = remedy)
}

messages_of <- function(notices) vapply(notices, `[[`, "", "message")

# Words a notice that the command gave as JSON. priors are the names of fit's parameters, if it has been told.
word_notice <- function(given, priors = NULL) {
  words_of <- function(pieces) paste(vapply(pieces, word_piece, "", priors), collapse = "")
  text <- words_of(given$text)
  remedy <- if (length(given$remedy) > 0) words_of(given$remedy)
  message <- paste(c(text, remedy), collapse = if (endsWith(text, ".")) " " else "; ")
  new_notice(message, given$code, if (!is.null(given$key)) spell(given$key, priors = priors), remedy)
}

# Words the notice of a text. If it is not among those given, as in an older run, the text stays as it is.
notice_behind <- function(text, given) {
  place <- match(text, messages_of(given))
  if (is.na(place)) new_notice(text) else word_notice(given[[place]])
}

word_piece <- function(piece, priors) {
  key <- piece$key
  if (!is.null(piece$file)) return(word_file(piece$file, piece$shown, paste0("", piece$instead)))
  if (is.null(key) || startsWith(key, "-") && !key %in% names(argument_names)) return(piece$shown)
  if (isTRUE(piece$heading)) return(paste0(spell(key, priors = priors), ": "))
  words <- spell(key, if (key == "--resume") TRUE else piece$value, priors)
  if (words == make.names(words)) paste0("`", words, "`") else words
}

word_file <- function(path, shown, instead) {
  found <- regmatches(path, regexec(data_file, path, perl = TRUE))[[1]]
  if (length(found) > 0) return(paste0(instead, if (nzchar(found[2])) paste0(" (set ", found[2], ")")))
  is_gone <- basename(path) == "config.yaml" && !file.exists(path)
  if (path == "config" || is_gone) instead else shown
}

# Writes a flag or a config key as an argument of fit, with its value unless that is NULL.
spell <- function(key, value = NULL, priors = NULL) {
  whole <- sub("\\[.*", "", key)
  if (whole %in% names(argument_names)) key <- sub(whole, argument_names[[whole]], key, fixed = TRUE)
  steps <- regmatches(key, gregexpr("[^].[]+", key))[[1]]
  if (length(steps) == 0) return(key)
  name <- if (steps[1] == "parameters") "priors" else steps[1]
  path <- steps[-1]
  if (name == "priors" && length(path) > 0 && length(priors) > 0) {
    path <- c(priors[as.integer(path[1]) + 1], setdiff(path[-1], "prior"))
  }
  if (is.null(value)) return(paste(c(name, vapply(path, subscript, "")), collapse = ""))
  literal <- deparse(value)
  if (length(path) == 0 || identical(path, "name")) return(paste(name, "=", literal))
  for (step in rev(path[-1])) literal <- paste0("list(", step, " = ", literal, ")")
  # A list of that one key would also put back the default sampler or likelihood.
  if (name %in% c("sampler", "likelihood")) return(paste(path[1], "=", literal, "in", name))
  paste0(name, " = list(", path[1], " = ", literal, ")")
}

# A config counts from 0.
subscript <- function(step) if (grepl("^[0-9]+$", step)) paste0("[[", as.integer(step) + 1, "]]") else paste0("$", step)
