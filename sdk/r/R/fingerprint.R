# Digests a packed model's code and values, without what differs between sessions, such as its source and byte code.

fingerprint_of <- function(model) {
  thaw <- function(frozen) unserialize(frozen, refhook = function(number) emptyenv())
  is_source <- function(contents) "srcfile" %in% contents$attributes$class
  environments <- Filter(Negate(is_source), lapply(model$environments, thaw))
  outline <- without_sources(c(lapply(model[c("functions", "options", "global")], thaw), environments))

  path <- tempfile() # base R digests only files
  on.exit(unlink(path))
  saveRDS(outline, path, version = 2, compress = FALSE) # version 3 records how R happens to hold a vector
  unname(tools::md5sum(path))
}

without_sources <- function(value) {
  if (is.function(value) || is.language(value)) return(deparse(value, control = c("keepInteger", "keepNA", "digits17")))
  if (is.list(value)) list(lapply(unclass(value), without_sources), lapply(attributes(value), without_sources)) else value
}

# The first release saved no fingerprint with a run's model, and only R can work it out.
earlier_fingerprint <- function(out) {
  if (is.null(out) || file.exists(file.path(out, "model", "session.json"))) return(NULL)
  tryCatch(suppressWarnings(fingerprint_of(readRDS(file.path(out, "model", "model.rds")))), error = function(unreadable) NULL)
}
