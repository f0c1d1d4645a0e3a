# A run's report. Printing it opens a browser, or shows it in place in a notebook or a knitr document.

report <- function(fit) {
  directory <- if (inherits(fit, "synthlik_fit")) fit$directory else fit
  if (!is_string(directory)) invalid("fit", "must be the result of fit, or the path of a run directory")
  path <- file.path(directory, "report.html")
  if (!file.exists(path)) check_outcome(run_command(c("report", absolute(directory)), progress = FALSE))
  structure(normalizePath(path, winslash = "/"), class = "synthlik_report")
}

print.synthlik_report <- function(x, ...) {
  writeLines(paste("Report:", x))
  if (interactive()) utils::browseURL(unclass(x))
  invisible(x)
}

# The page goes in a frame, so that its styles and the notebook's stay apart.
as_frame <- function(path) {
  page <- paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n")
  escapes <- c("&" = "&amp;", '"' = "&quot;", "<" = "&lt;", ">" = "&gt;", "\n" = "&#10;")
  for (character in names(escapes)) page <- gsub(character, escapes[[character]], page, fixed = TRUE)
  paste0('<iframe title="Synthlik report" style="width: 100%; height: 720px; border: 0" srcdoc="', page, '"></iframe>')
}

# nolint start: object_name_linter.
repr_html.synthlik_report <- function(obj, ...) as_frame(unclass(obj))

repr_text.synthlik_report <- function(obj, ...) paste("Report:", obj)

knit_print.synthlik_report <- function(x, ...) {
  knitr::asis_output(if (knitr::is_latex_output()) paste0("Report: `", x, "`") else as_frame(unclass(x)))
}
# nolint end
