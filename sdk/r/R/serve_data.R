# Describes a simulated data set, and reads an observed table in its form.

# Returns a data set's columns as a named list, or NULL unless they all have names of their own.
columns_of <- function(data) {
  labels <- if (is.matrix(data)) colnames(data) else names(data)
  if (is.null(labels) || anyNA(labels) || any(labels == "") || anyDuplicated(labels)) return(NULL)
  columns <- if (is.matrix(data)) lapply(labels, function(name) data[, name]) else as.list(data)
  structure(columns, names = labels)
}

# Returns the lines that tell the host a data set's columns and what they hold, or NULL.
describe_columns <- function(data) {
  columns <- columns_of(data)
  if (is.null(columns)) return(NULL)
  c(mark("columns", names(columns)), mark("kinds", vapply(columns, kind_of, "")))
}

kind_of <- function(column) {
  if (is.character(column) || inherits(column, c("factor", "Date", "POSIXt"))) return("text")
  if (!is.atomic(column) || all(is.na(column))) return("")
  if (is.logical(column)) return("logical")
  if (is.numeric(column)) "number" else ""
}

# With named columns the shape is the number of rows. It is NULL for an invalid data set, or one that is no array.
shape_of <- function(data) {
  columns <- columns_of(data)
  if (!is.null(columns)) return(max(vapply(columns, NROW, 0L)))
  if (!is.atomic(data) || all(is.na(data))) return(NULL)
  if (is.null(dim(data))) length(data) else dim(data)
}

# The host has already read the user's file, in whatever form, into plain CSV.
read_matrix <- function() {
  path <- Sys.getenv("SYNTHLIK_DATA")
  if (path == "") refuse("observed.data: ", Sys.getenv("SYNTHLIK_DATA_ERROR"))
  data <- unname(as.matrix(utils::read.csv(path, header = FALSE, colClasses = "double")))
  data[is.nan(data)] <- NA
  drop(data)
}

# The host has matched the columns to the preview's. The file's first two rows are their names and classes.
read_frame <- function(path, preview) {
  cells <- utils::read.csv(
    path, header = FALSE, colClasses = "character", na.strings = "", blank.lines.skip = FALSE, encoding = "UTF-8"
  )
  simulated <- columns_of(preview)
  labels <- unlist(cells[1, ], use.names = FALSE)
  columns <- lapply(seq_along(cells), function(j) {
    values <- as.vector(cells[-(1:2), j], mode = cells[2, j])
    values[is.nan(values)] <- NA
    with_type_of(simulated[[labels[j]]], values, labels[j])
  })
  in_form_of(preview, structure(columns, names = labels))
}

# Gives an observed column the type of the simulated one, where that loses nothing.
with_type_of <- function(simulated, values, name) {
  if (is.factor(simulated)) {
    values <- as_levels(as.character(values), levels(simulated))
    levels <- union(levels(simulated), sort(values))
    return(factor(values, levels = levels, ordered = is.ordered(simulated)))
  }
  if (is.character(simulated)) return(as.character(values))
  if (is.logical(simulated) && all(values %in% c(0, 1, NA))) return(as.logical(as.double(values)))
  if (!inherits(simulated, c("Date", "POSIXt")) || !is.character(values)) return(values)
  as_dates_like(simulated, values, name)
}

# Levels may be numbers, which a file may spell in another way: 1.0 for 1, or 0,5 for 0.5.
as_levels <- function(cells, levels) {
  as_number <- function(text) suppressWarnings(as.double(sub(",", ".", text, fixed = TRUE)))
  plain <- levels[which(as.character(as_number(levels)) == levels)]
  place <- match(as_number(cells), as_number(plain))
  ifelse(cells %in% levels | is.na(place), cells, plain[place])
}

# R's own parsers pass over whatever follows the time, such as its offset from UTC or PM.
date_pattern <- paste0(
  "^(\\d{4}-\\d\\d-\\d\\d)(?:[T ](\\d\\d?:\\d\\d)(:\\d\\d(?:\\.\\d+)?)?",
  " ?(Z|UTC|GMT|([-+])(\\d\\d)(?::?(\\d\\d))?)?)?$"
)

# A time with no offset is taken to be in the simulated column's zone.
as_dates_like <- function(simulated, cells, name) {
  part <- function(k, otherwise = "") {
    text <- sub(date_pattern, paste0("\\", k), cells, perl = TRUE)
    ifelse(text == "", otherwise, text)
  }
  clock <- paste0(part(1), " ", part(2, "00:00"), part(3, ":00"))
  seconds_in <- function(zone) as.double(as.POSIXct(clock, tz = zone, format = "%Y-%m-%d %H:%M:%OS"))
  bad <- !is.na(cells) & (!grepl(date_pattern, cells, perl = TRUE) | is.na(seconds_in("UTC")))
  if (any(bad)) {
    refuse(
      "observed.data: column ", name, " has the date '", cells[bad][1], "'; write it as 2024-03-01, ",
      "2024-03-01 14:30 or 2024-03-01T14:30:00+01:00, so that day and month cannot be confused"
    )
  }
  if (inherits(simulated, "Date")) return(as.Date(part(1), format = "%Y-%m-%d"))
  zone <- c(attr(simulated, "tzone"), "")[1]
  offset <- ifelse(part(5) == "-", -1, 1) * (3600 * as.double(part(6, "0")) + 60 * as.double(part(7, "0")))
  .POSIXct(as.double(ifelse(part(4) == "", seconds_in(zone), seconds_in("UTC") - offset)), tz = zone)
}

in_form_of <- function(preview, columns) {
  if (is.data.frame(preview)) {
    return(structure(columns, class = class(preview), row.names = seq_along(columns[[1]])))
  }
  if (is.list(preview)) return(structure(columns, class = oldClass(preview)))
  if (!is.matrix(preview)) return(unlist(columns))
  data <- do.call(cbind, columns)
  if (!stats::is.ts(preview)) return(data)
  stats::ts(data, start = stats::start(preview), frequency = stats::frequency(preview))
}
