# Turns what summarise returns into named rows of numbers.

# A factor would be taken for its level's place, which is neither its label nor the same in every data set.
refuse_factors <- function(summaries) {
  found <- rapply(list(summaries), function(x) TRUE, classes = c("factor", "ordered"), how = "unlist")
  if (length(found) == 0) return()
  label <- c(names(found)[names(found) != ""], "")[1]
  refuse(
    "simulator: ", if (label == "") "a summary" else paste("the summary", label), " is a factor; return a number, ",
    "such as as.numeric(as.character(x)) for its label, or as.integer(x) for its level's place"
  )
}

as_row <- function(summaries) {
  if (is.list(summaries) || is.factor(summaries)) refuse_factors(summaries)
  if (is.null(dim(summaries))) return(unlist(summaries))
  if (is.data.frame(summaries)) {
    named_column <- ncol(summaries) == 1 && is.character(attr(summaries, "row.names"))
    return(if (named_column) structure(summaries[[1]], names = rownames(summaries)) else unlist(summaries))
  }
  if (length(dim(summaries)) > 1) summaries <- drop(summaries) # which keeps the names of a row or a column
  unlist(summaries)
}

# R carries theta's names through arithmetic, so c(mean = theta["mu"] + e) is named mean.mu. Such
# an ending is dropped, unless the model's source spells it out. A summary with no name, or with
# one that repeats, is named by its place. If there are such, a parameter's name counts only if it is typed as one.
tidy_names <- function(labels, parameters, source_text) {
  labels[is.na(labels)] <- ""
  for (ending in paste0(".", parameters)) {
    for (j in which(endsWith(labels, ending))) {
      spelt_out <- any(grepl(labels[j], source_text, fixed = TRUE))
      shorter <- substr(labels[j], 1, nchar(labels[j]) - nchar(ending))
      if (!spelt_out && !shorter %in% labels) labels[j] <- shorter
    }
  }
  labels[labels %in% labels[duplicated(labels)]] <- ""
  if (any(labels == "")) labels[labels %in% Filter(function(name) !is_tag(name, source_text), parameters)] <- ""
  if (all(labels == "")) return(NULL)
  unnamed <- labels == ""
  given <- labels[!unnamed]
  labels[unnamed] <- make.unique(c(given, sprintf("s%d", which(unnamed))), sep = "_")[-seq_along(given)]
  labels
}

# Reports whether the source has `name = ` within c() or list(), perhaps after other arguments.
is_tag <- function(name, source_text) {
  within <- "\\b(c|list)\\((?:[^()]|(\\((?:[^()]|(?2))*\\)))*?"
  grepl(paste0(within, "(?<![[:alnum:]._])\\Q", name, "\\E = "), paste(source_text, collapse = " "), perl = TRUE)
}

# Returns a function that turns rows into lines, with a line of names before any row whose names are new.
line_writer <- function(tidy) {
  latest <- NULL
  heading <- function(row) {
    if (is.null(names(row)) || identical(names(row), latest)) return(NULL)
    latest <<- names(row)
    labels <- tidy(latest)
    if (!is.null(labels)) mark("summaries", labels)
  }
  function(rows) {
    # The emulator asks for one row at each theta, and as_block would then take longer than a quick model.
    if (length(rows) == 1) return(c(heading(rows[[1]]), as_line(rows[[1]])))
    width <- length(rows[[1]])
    alike <- width > 0 && all(lengths(rows) == width) && length(unique(lapply(rows, names))) == 1
    if (alike) return(c(heading(rows[[1]]), as_block(rows, width)))
    unlist(lapply(rows, function(row) c(heading(row), as_line(row))))
  }
}

# Hexadecimal is exact, and faster than decimal.
as_line <- function(row) {
  if (length(row) == 0) stop("simulate or summarise returned nothing", call. = FALSE)
  paste(sprintf("%a", as.double(row)), collapse = " ")
}

# For many rows, making a string of each number is slower than most models,
# so one sprintf writes up to 99 columns at once, which is its limit.
as_block <- function(rows, width) {
  values <- matrix(as.double(unlist(rows, use.names = FALSE)), nrow = width)
  pieces <- lapply(seq.int(1, width, 99), function(first) {
    columns <- lapply(first:min(first + 98, width), function(j) values[j, ])
    do.call(sprintf, c(strrep("%a ", length(columns)), columns))
  })
  do.call(paste0, pieces)
}
