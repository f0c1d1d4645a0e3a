# The errors and warnings that the package raises. Each has a class, and the fields of a notice.

raise <- function(notice, class = NULL) stop(structure(notice, class = c(class, "synthlik_error", "error", "condition")))

fail <- function(..., class = NULL) raise(new_notice(paste0(...)), class)

# For a fault in an argument. Like the command's messages, it starts with the key.
invalid <- function(key, ...) {
  raise(new_notice(paste0(key, ": ", ...), "invalid-value", key), "synthlik_input_error")
}

warn_of <- function(notices) {
  for (notice in notices[!duplicated(messages_of(notices))]) {
    warning(structure(notice, class = c("synthlik_warning", "warning", "condition")))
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
