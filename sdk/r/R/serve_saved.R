# Compares observed data from an .rds file with a simulated data set. The host cannot read such a file.

read_saved <- function(path) {
  data <- tryCatch(readRDS(path), error = function(failure) {
    refuse("observed.data: cannot read ", path, " (", conditionMessage(failure), "); write it with saveRDS")
  })
  if (is.null(data)) refuse("observed.data: ", path, " holds NULL; save the data in it")
  data
}

is_invalid <- function(data) is.null(data) || is.atomic(data) && all(is.na(data))

is_table <- function(data) is.data.frame(data) || is.matrix(data) && !is.null(columns_of(data))

# Returns a data set's shape in the terms that suit the observed one: a table's rows, the size of each
# part of a list with names, or else an array's dimensions. Parts that only the observed one has do not count.
shape_beside <- function(data, observed) {
  size_of <- function(part) length(unlist(part))
  if (is_table(observed)) return(if (is.null(columns_of(data))) NROW(data) else shape_of(data))
  if (is.list(observed) && is.list(data) && !is.null(columns_of(observed))) {
    part_called <- function(name) if (name %in% names(data)) data[[name]] else observed[[name]]
    return(vapply(lapply(names(observed), part_called), size_of, 0L))
  }
  if (is.null(dim(data))) size_of(data) else dim(data)
}

# Returns the lines that describe a preview.
describe_beside <- function(data, observed) {
  if (is_invalid(data)) return("NA")
  has_parts <- (is_table(observed) || is.list(observed)) && !is.null(columns_of(observed))
  c(if (has_parts) mark("columns", names(columns_of(observed))), paste(shape_beside(data, observed), collapse = " "))
}

compare_saved <- function(observed, preview, summaries_of, simulate_again) {
  compare_columns(observed, preview, summaries_of)
  compare_classes(observed, preview, summaries_of)
  compare_gaps(observed, preview, summaries_of, simulate_again)
}

# Warns if the observed data lack a simulated column, or if their order matters to summarise and is another.
compare_columns <- function(observed, preview, summaries_of) {
  wanted <- names(columns_of(preview))
  present <- names(columns_of(observed))
  if (is.null(wanted) || is.null(present) || identical(wanted, present)) return()
  if (!all(wanted %in% present)) {
    if (is.list(observed) || is.matrix(observed)) { # a vector's names may have come from theta's
      lacking <- toString(setdiff(wanted, present))
      caution("data-lack-columns", "the observed data have no ", lacking, ", which a simulated data set has")
    }
    return()
  }
  arranged <- if (is.matrix(observed)) observed[, wanted, drop = FALSE] else as_arranged(observed, wanted)
  if (summaries_agree(observed, arranged, summaries_of)) return()
  caution(
    "data-in-other-form",
    "the observed data have the columns ", toString(present), ", but a simulated data set has ", toString(wanted),
    ", and summarise gives other numbers for that order. The posterior may be wrong",
    remedy = "give both the same columns"
  )
}

as_arranged <- function(data, wanted) {
  if (is.data.frame(data)) return(subset(data, select = match(wanted, names(data))))
  structure(unclass(data)[wanted], class = oldClass(data))
}

# Summaries with names are matched by them. If the second cannot be summarised, nothing is known.
summaries_agree <- function(first, second, summaries_of) {
  in_order <- function(data) {
    set.seed(1) # in case summarise draws random numbers
    row <- suppressWarnings(summaries_of(data))
    if (is.null(names(row))) row else row[order(names(row))]
  }
  tryCatch(isTRUE(all.equal(in_order(first), in_order(second))), error = function(failure) TRUE)
}
