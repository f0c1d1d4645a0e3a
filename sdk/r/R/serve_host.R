# Talks to the host, which is the command that started this script.

# A program that the model runs prints to the same output, and may not end its last line.
# So an answer starts on a new line, and has a tag that the host tells it by.
send <- function(lines) {
  writeLines(c("", paste0("#synthlik ", lines)), useBytes = TRUE)
  flush(stdout())
}

# From this call on, nothing that the model's own script prints can pass for an answer.
greet_host <- function() {
  if (Sys.getenv("SYNTHLIK_PARAMETERS") != "") send("")
}

mark <- function(kind, fields) {
  paste(c(paste0("#", kind), gsub("[\t\r\n]+", " ", enc2utf8(fields))), collapse = "\t")
}

# Ends the script for a fault in the config, the data or the model that no retry can mend.
refuse <- function(...) {
  while (sink.number() > 0) sink()
  send(mark("invalid", paste0(...)))
  quit(status = 1)
}

# Gives one of the helper's own warnings, which reaches the host with its code and its remedy.
caution <- function(code, ..., remedy = "") {
  warning(warningCondition(paste0(...), host_fields = c("#code", code, remedy)))
}

# R keeps its warnings until a script ends, which this one does not. Returns a handler that
# logs each different warning as it occurs, and passes keep the line that tells the host of it.
warning_handler <- function(keep, most = 100) {
  seen <- character()
  function(condition) {
    if (getOption("warn") < 0 || getOption("warn") > 1) return() # the model ignores them, or makes them errors
    text <- conditionMessage(condition)
    if (length(seen) < most && !text %in% seen) {
      seen <<- c(seen, text)
      call <- conditionCall(condition)
      if (!is.null(call)) text <- paste0(text, ", in ", deparse(call, nlines = 1))
      cat("Warning:", text, "\n", file = stderr()) # in case the model fails before it answers
      keep(mark("warning", c(text, condition[["host_fields"]])))
    }
    if (!is.null(findRestart("muffleWarning"))) invokeRestart("muffleWarning")
  }
}

check_parameters <- function(declared, configured) {
  if (setequal(declared, configured) && !anyDuplicated(declared)) return()
  refuse(sprintf(
    "parameters: the config has %s, but synthlik_serve was given %s; give both the same names, in any order",
    toString(configured), toString(declared)
  ))
}
