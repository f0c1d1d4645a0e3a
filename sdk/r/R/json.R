# Reads the JSON that the command writes, since base R has no reader. Objects and arrays become lists.

json_token <- '"(?:[^"\\\\]++|\\\\.)*+"|[][{}]|[^][{}",:\\s]+'

read_json <- function(path) parse_json(paste(readLines(path, encoding = "UTF-8", warn = FALSE), collapse = "\n"), path)

parse_json <- function(text, source) {
  tokens <- regmatches(text, gregexpr(json_token, text, perl = TRUE))[[1]]
  place <- 0
  take <- function() {
    place <<- place + 1
    if (place > length(tokens)) fail(source, " is cut short")
    tokens[place]
  }
  items_until <- function(closing) {
    items <- list()
    while ((token <- take()) != closing) {
      items[length(items) + 1] <- list(value_from(token))
    }
    items
  }
  value_from <- function(token) {
    switch(token,
      "[" = items_until("]"),
      "{" = as_object(items_until("}")),
      null = NULL,
      true = TRUE,
      false = FALSE,
      if (startsWith(token, '"')) unescape(substr(token, 2, nchar(token) - 1)) else as.double(token)
    )
  }
  value_from(take())
}

# The items are keys and values in turn.
as_object <- function(items) {
  is_key <- seq_along(items) %% 2 == 1
  structure(items[!is_key], names = as.character(items[is_key]))
}

# Undoes the escapes of a JSON string, which include those of the command's events.
unescape <- function(text) {
  controls <- c(n = "\n", r = "\r", t = "\t", b = "\b", f = "\f")
  meaning <- function(escape) {
    letter <- substr(escape, 2, 2)
    if (nchar(escape) > 2) return(intToUtf8(strtoi(substring(escape, 3), 16L)))
    if (letter %in% names(controls)) controls[[letter]] else letter
  }
  found <- gregexpr("\\\\(u[[:xdigit:]]{4}|.)", text, perl = TRUE)
  regmatches(text, found) <- lapply(regmatches(text, found), function(escapes) vapply(escapes, meaning, ""))
  text
}
