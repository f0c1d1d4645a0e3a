# Reads R code for the names that it takes from outside itself.

# These are given the name of a variable as text.
lookups_by_text <- c("get", "get0", "mget", "exists")

# Returns the names that code reads before it is sure to have set them, the names that it calls,
# the text in it, the names after a $, and any objects that were spliced into it. In doubt a name is listed.
names_in <- function(code) {
  found <- new.env()
  found$variables <- character()
  found$calls <- character()
  found$texts <- character()
  found$fields <- character()
  found$objects <- list()
  scan_code(code, character(), found)
  lapply(as.list(found), unique)
}

# Each scan_ function adds to `found`. It is given the names that are surely set
# before the code runs, and returns those that are surely set after it.
scan_code <- function(code, set, found) {
  if (is.call(code)) return(scan_call(code, set, found))
  if (is.symbol(code)) {
    name <- sub("^\\.\\.[0-9]+$", "...", as.character(code))
    if (nzchar(name) && !name %in% set) found$variables <- c(found$variables, name)
  } else if (is.character(code)) {
    found$texts <- c(found$texts, code)
  } else if (is.expression(code)) {
    scan_each(code, set, found)
  } else if (is.recursive(code) || is.object(code)) {
    found$objects <- c(found$objects, list(code))
  }
  set
}

# For parts that may not run, such as arguments.
scan_each <- function(parts, set, found) {
  for (i in seq_along(parts)) scan_code(parts[[i]], set, found)
  set
}

scan_call <- function(call, set, found) {
  parts <- as.list(unclass(call))
  if (!is.symbol(parts[[1]])) return(scan_each(parts, set, found))
  name <- as.character(parts[[1]])
  arguments <- parts[-1]
  found$calls <- c(found$calls, name)
  if (length(arguments) == 0) return(set)
  if (name %in% lookups_by_text) {
    found$variables <- c(found$variables, names_in(as.expression(arguments))$texts)
  }
  if (name == "$") found$fields <- c(found$fields, as.character(arguments[[2]]))
  if (name %in% c("$", "[[") && is_global(arguments[[1]]) && !is.call(arguments[[2]])) {
    found$variables <- c(found$variables, as.character(arguments[[2]]))
  }
  switch(name,
    "{" = , "(" = scan_in_turn(arguments, set, found),
    "<-" = , "=" = scan_assignment(arguments, set, found),
    "<<-" = scan_outer_assignment(arguments, set, found),
    "if" = scan_if(arguments, set, found),
    "for" = scan_for(arguments, set, found),
    "function" = scan_function(arguments, set, found),
    "$" = , "@" = scan_code(arguments[[1]], set, found),
    "::" = , ":::" = set,
    scan_each(arguments, set, found)
  )
}

is_global <- function(code) identical(code, quote(.GlobalEnv)) || identical(code, quote(globalenv()))

scan_in_turn <- function(steps, set, found) {
  for (i in seq_along(steps)) set <- scan_code(steps[[i]], set, found)
  set
}

scan_assignment <- function(sides, set, found) {
  set <- scan_code(sides[[2]], set, found)
  target <- sides[[1]]
  if (!is.call(target)) return(c(set, as.character(target)))
  scan_code(target, set, found)
  while (is.call(target) && length(target) > 1) { # names(x)[1] <- calls `[<-` and `names<-`
    found$calls <- c(found$calls, paste0(deparse(target[[1]], backtick = FALSE), "<-"))
    target <- target[[2]]
  }
  set
}

scan_outer_assignment <- function(sides, set, found) {
  if (!is.call(sides[[1]])) scan_code(as.name(sides[[1]]), set, found)
  scan_assignment(sides, set, found)
  set
}

scan_if <- function(parts, set, found) {
  set <- scan_code(parts[[1]], set, found)
  set_if_true <- scan_code(parts[[2]], set, found)
  if (length(parts) < 3) return(set)
  intersect(set_if_true, scan_code(parts[[3]], set, found))
}

scan_for <- function(parts, set, found) {
  set <- c(scan_code(parts[[2]], set, found), as.character(parts[[1]]))
  scan_code(parts[[3]], set, found)
  set
}

scan_function <- function(parts, set, found) {
  defaults <- as.list(parts[[1]])
  scan_each(c(defaults, parts[2]), c(set, names(defaults)), found)
  set
}
