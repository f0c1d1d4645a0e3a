# Writes a config as YAML.

# R cannot tell one value from a list of one. These keys always hold a list, by their path less any places.
list_keys <- paste0(
  "^(constraints|exclude|simulator\\.command|observed\\.columns|",
  "likelihood\\..*\\b(transforms|overrides|summaries|pilot_at|atoms)|",
  "sampler\\.(modes|modes\\.at))$"
)

# These hold a list of rows.
matrix_keys <- "^sampler\\.(proposal|starts|modes\\.covariance)$"

yaml_lines <- function(config) {
  paste0(yaml_text(names(config)), ": ", unlist(Map(yaml_value, config, names(config))))
}

yaml_value <- function(x, path) {
  if (is.null(x)) return("null")
  if (inherits(x, "difftime")) x <- paste0(yaml_number(as.double(x, units = "secs")), "s")
  if (is.factor(x)) x <- as.character(x)
  if (!is.list(x) && !is.character(x) && !is.numeric(x) && !is.logical(x)) {
    invalid(path, "is of class ", class(x)[1], ", which a config cannot hold; give text, numbers or a list")
  }
  if (is.atomic(x) && anyNA(x)) invalid(path, "has a missing value; give one, or leave the key out")

  x <- as_key_needs(x, path)
  if (is.atomic(x) && length(x) == 1 && is.null(names(x)) && !inherits(x, "AsIs")) return(yaml_scalar(x))
  if (is.null(names(x))) return(yaml_list(x, path))
  yaml_map(x, path)
}

# Gives a value the form that its key takes: a list of rows, a list, or its own.
as_key_needs <- function(x, path) {
  if (is.matrix(x)) return(lapply(seq_len(nrow(x)), function(i) as.list(unname(x[i, ]))))
  if (identical(x, "auto") && startsWith(path, "sampler.")) return(x)
  if (grepl(matrix_keys, path)) return(if (is.list(x)) lapply(unname(x), as_items) else list(as_items(x)))
  if (!grepl(list_keys, path)) return(x)
  if (is.list(x) && has_names(x)) list(x) else as_items(x)
}

as_items <- function(x) unname(as.list(x))

yaml_list <- function(x, path) {
  # The mark keeps an item from being taken for the key itself.
  items <- vapply(as.list(x), yaml_value, "", path = paste0(path, "[]"))
  paste0("[", paste(items, collapse = ", "), "]")
}

yaml_map <- function(x, path) {
  if (length(x) == 0) return("{}")
  if (!has_names(x)) invalid(path, 'has some items with names and some without; name each, as in name = "kde"')
  paths <- paste0(gsub("[]", "", path, fixed = TRUE), ".", names(x))
  values <- unlist(Map(yaml_value, as.list(x), paths))
  paste0("{", paste0(yaml_text(names(x)), ": ", values, collapse = ", "), "}")
}

yaml_scalar <- function(x) {
  if (is.character(x)) return(yaml_text(x))
  if (is.logical(x)) return(tolower(x))
  yaml_number(x)
}

# Text is always quoted, so that "1e3" or "null" stays text.
yaml_text <- function(text) {
  text <- gsub('(["\\\\])', "\\\\\\1", as_utf8(text))
  text <- gsub("\n", "\\n", text, fixed = TRUE)
  text <- gsub("\r", "\\r", text, fixed = TRUE)
  paste0('"', text, '"')
}

# In the C locale R does not know that a script's text is UTF-8, and enc2utf8 would spoil it.
as_utf8 <- function(text) {
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  Encoding(text[unmarked]) <- "UTF-8"
  enc2utf8(text)
}

# The shorter form is for the reader, and 17 digits are always exact.
yaml_number <- function(x) {
  x <- as.double(x)
  if (is.infinite(x)) return(if (x > 0) ".inf" else "-.inf")
  if (x == round(x) && abs(x) < 2^63) return(sprintf("%.0f", x))
  short <- sprintf("%.15g", x)
  if (as.double(short) == x) short else sprintf("%.17g", x)
}
