# The errors and warnings that the package raises. Each has a class, so that a caller can catch it.

fail <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "synthlik_error")))
}

# For a fault in an argument. Like the command's messages, it starts with the key.
invalid <- function(key, ...) {
  fail(key, ": ", ..., class = "synthlik_input_error")
}

warn_of <- function(texts) {
  for (text in unique(texts)) {
    warning(warningCondition(text, class = "synthlik_warning"))
  }
}

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x) && nzchar(x)

check_flag <- function(x, key) {
  if (!isTRUE(x) && !isFALSE(x)) invalid(key, "must be TRUE or FALSE")
}

check_count <- function(x, key, least = 1) {
  is_count <- is.numeric(x) && length(x) == 1 && is.finite(x) && x == round(x) && x >= least
  if (!is_count) invalid(key, "must be one whole number, of ", least, " or more")
}

has_names <- function(x) !is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x)))
