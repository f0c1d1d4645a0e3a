# Cuts fit's `data` into the data sets that the workers summarise.

# Returns the independent data sets in `data`, which is one unless `observed` says otherwise.
data_sets <- function(data, observed) {
  files <- intersect(c("data", "summaries"), names(observed))
  if (length(files) > 0) {
    if (!is.null(data)) invalid(paste0("observed.", files[1]), "names a file in place of `data`; give data = NULL, or remove it")
    return(list())
  }
  if (length(data) == 0) invalid("data", "is empty; give the observed data, in the form that `simulate` returns")
  if (!is.null(observed[["format"]])) invalid("observed.format", "is for a file, and `data` has been read already; remove it")
  independent <- if (is.null(observed[["independent"]])) FALSE else observed[["independent"]]
  check_flag(independent, "observed.independent")
  sets <- if (independent) split_data(data) else list(data)
  lapply(sets, choose_columns, columns = unlist(observed[["columns"]]))
}

split_data <- function(data) {
  if (is.data.frame(data)) return(lapply(seq_len(nrow(data)), function(i) data[i, , drop = FALSE]))
  if (is.null(dim(data))) return(unname(as.list(data)))
  unname(lapply(asplit(data, 1), function(set) if (length(dim(set)) == 1) c(set) else set))
}

choose_columns <- function(data, columns) {
  if (is.null(columns)) return(data)
  absent <- setdiff(columns, if (is.matrix(data)) colnames(data) else names(data))
  if (length(absent) > 0) invalid("observed.columns", "`data` has no column called ", absent[1], "; check its spelling")
  if (is.matrix(data)) data[, columns, drop = FALSE] else data[columns]
}
