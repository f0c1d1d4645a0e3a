# Serves an R model to Synthlik's `script` simulator. It needs only base R.
#
#   source("synthlik.R")
#   synthlik_serve(simulate, summarise)
#
# This file is generated from the R package's R/serve*.R, by sdk/r/generate.sh.

# The helper's own functions are kept here, so that they cannot clash with the model's.
.synthlik <- local({
  # Answers the requests of Synthlik's `script` simulator.
  #
  # simulate(theta) returns one simulated data set, using R's own random numbers, which
  # are seeded for it. theta is a vector with the config's names, in the config's order or
  # else in that of `parameters`. If the config has a vector x, then theta["x"], theta[["x"]]
  # and theta$x give all of its elements. Return NA for an invalid simulation.
  #
  # summarise(data) reduces a data set, simulated or observed, to numbers: a vector, a list or
  # a data frame of one row, whose names become the summaries'. Without it a data set is its
  # own summaries. If a simulated data set has named columns, the observed table arrives in the
  # same form, with its columns matched by name. Otherwise it arrives as a vector or a matrix.
  # An observed .rds file arrives as it was saved.
  synthlik_serve <- function(simulate, summarise = identity, parameters = NULL) {
    configured <- strsplit(Sys.getenv("SYNTHLIK_PARAMETERS"), "\t", fixed = TRUE)[[1]]
    if (length(configured) == 0) configured <- parameters # it is being run by hand
    if (is.null(parameters)) parameters <- configured
    parameters <- spell_out(parameters, configured)
    check_parameters(parameters, configured)
    vectors <- vectors_among(parameters)
    places <- match(parameters, configured)
    register_theta_methods()

    source_text <- c(deparse(simulate), deparse(summarise))
    tidy <- function(labels) tidy_names(labels, parameters, source_text)
    as_lines <- line_writer(tidy)
    summaries_of <- function(data) as_row(summarise(data))

    # The fields of a request are its verb, the seed, the number of rows and then theta.
    begin_block <- function(fields) {
      set.seed(as.integer(fields[2]))
      theta <- as.double(fields[-(1:3)])
      if (is.null(parameters)) return(theta)
      theta <- structure(theta[places], names = parameters)
      if (length(vectors) == 0) theta else structure(theta, class = c("synthlik_theta", "numeric"), vectors = vectors)
    }

    watch_seed <- seed_watcher()
    answer_simulate <- function(fields) {
      theta <- begin_block(fields)
      rows <- lapply(seq_len(as.integer(fields[3])), function(i) summaries_of(simulate(theta)))
      watch_seed(fields[2])
      as_lines(rows)
    }

    # Before it has the observed data summarised, the host may ask to see the form of a simulated data set.
    offer_trials <- Sys.getenv("SYNTHLIK_TRIALS") != ""
    specimen <- NULL
    specimen_theta <- NULL
    saved <- NULL # the observed data, if they are in an .rds file

    # If summarise works on a simulated data set, then its failure on the observed one is the data's fault.
    answer_observed <- function(data) {
      force(data)
      blame_data <- function(failure) {
        if (is.null(specimen) || inherits(try(summarise(specimen), silent = TRUE), "try-error")) return()
        refuse(
          "observed.data: summarise works on a simulated data set, but fails on the observed one (",
          conditionMessage(failure), "); look for missing values, or columns that differ from the simulator's"
        )
      }
      as_lines(list(withCallingHandlers(summaries_of(data), error = blame_data)))
    }

    answer_trial <- function(fields) {
      theta <- begin_block(fields)
      data <- tryCatch(simulate(theta), error = identity)
      if (inherits(data, "error")) return(c(mark("failure", conditionMessage(data)), "NA"))
      if (!is.null(saved)) {
        if (!is_invalid(data)) {
          specimen <<- data
          specimen_theta <<- theta
        }
        return(describe_beside(data, saved))
      }
      shape <- shape_of(data)
      if (is.null(shape)) return("NA")
      if (is.vector(data, "numeric") && !is.null(columns_of(data))) names(data) <- tidy(names(data))
      specimen <<- data
      c(describe_columns(data), paste(shape, collapse = " "))
    }

    answer_saved <- function(path) {
      if (is.null(saved)) saved <<- read_saved(path)
      if (offer_trials) {
        offer_trials <<- FALSE
        return(c("#trials", paste(shape_beside(saved, saved), collapse = " ")))
      }
      lines <- answer_observed(saved)
      if (!is.null(specimen)) compare_saved(saved, specimen, summaries_of, function() simulate(specimen_theta))
      lines
    }

    answer_summarise <- function(path) {
      if (grepl("\\.rds$", path, ignore.case = TRUE)) return(answer_saved(path))
      if (!offer_trials) return(answer_observed(read_matrix()))
      offer_trials <<- FALSE
      c("#trials", "NA")
    }

    answer <- function(request) {
      fields <- strsplit(request, " ", fixed = TRUE)[[1]]
      switch(fields[1],
        summarise = answer_summarise(sub("^summarise ", "", request)),
        trial = answer_trial(fields),
        frame = answer_observed(read_frame(sub("^frame ", "", request), specimen)),
        answer_simulate(fields)
      )
    }

    warned <- NULL
    keep_warning <- warning_handler(function(line) warned <<- c(warned, line))
    input <- file("stdin", open = "r")
    while (length(request <- readLines(input, n = 1)) > 0) {
      sink(stderr()) # what the model prints goes to the log
      lines <- withCallingHandlers(answer(request), warning = keep_warning)
      sink()
      send(c(warned, lines))
      warned <- NULL
    }
  }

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

  # The host has matched the columns to the specimen's. The file's first two rows are their names and classes.
  read_frame <- function(path, specimen) {
    cells <- utils::read.csv(
      path, header = FALSE, colClasses = "character", na.strings = "", blank.lines.skip = FALSE, encoding = "UTF-8"
    )
    simulated <- columns_of(specimen)
    labels <- unlist(cells[1, ], use.names = FALSE)
    columns <- lapply(seq_along(cells), function(j) {
      values <- as.vector(cells[-(1:2), j], mode = cells[2, j])
      values[is.nan(values)] <- NA
      with_type_of(simulated[[labels[j]]], values, labels[j])
    })
    in_form_of(specimen, structure(columns, names = labels))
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

  in_form_of <- function(specimen, columns) {
    if (is.data.frame(specimen)) {
      return(structure(columns, class = class(specimen), row.names = seq_along(columns[[1]])))
    }
    if (is.list(specimen)) return(structure(columns, class = oldClass(specimen)))
    if (!is.matrix(specimen)) return(unlist(columns))
    data <- do.call(cbind, columns)
    if (!stats::is.ts(specimen)) return(data)
    stats::ts(data, start = stats::start(specimen), frequency = stats::frequency(specimen))
  }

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
        keep(mark("warning", text))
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

  # Looks for ways in which saved data are unlike a simulated data set, and that change the summaries.

  # Warns if the observed data have other summaries in the class of a simulated data set.
  compare_classes <- function(observed, specimen, summaries_of) {
    recast <- tryCatch(suppressWarnings(as_class_of(observed, specimen)), error = function(failure) observed)
    if (identical(recast, observed) || summaries_agree(observed, recast, summaries_of)) return()
    if (summaries_agree(observed, recast, function(data) unname(summaries_of(data)))) return()
    warning(
      "the observed data and a simulated data set differ in class, or in that of a column, and summarise gives other ",
      "numbers for the data in the simulated form. The posterior may be wrong; compare the two with str()",
      call. = FALSE
    )
  }

  as_class_of <- function(observed, specimen) {
    if (is.data.frame(specimen) && !is.data.frame(observed)) {
      observed <- as.data.frame(observed, optional = TRUE)
      if (!all(names(specimen) %in% names(observed))) names(observed) <- names(specimen)
    }
    if (is.matrix(specimen) && is.data.frame(observed)) return(as.matrix(observed))
    if (is.list(specimen) && is.list(observed)) {
      if (is.data.frame(observed) && !is.object(specimen)) observed <- as.list(observed)
      for (name in intersect(names(specimen), names(observed))) observed[[name]] <- as_class_of(observed[[name]], specimen[[name]])
      return(observed)
    }
    if (is.factor(specimen)) return(factor(observed, union(levels(specimen), levels(as.factor(observed)))))
    if (is.factor(observed)) as.vector(as.character(observed), mode(specimen)) else observed
  }

  gaps_in <- function(data) if (is.list(data)) any(vapply(data, gaps_in, NA)) else is.atomic(data) && anyNA(data)

  have_named_parts <- function(first, second) {
    is.list(first) && is.list(second) && !is.null(names(first)) && !is.null(names(second))
  }

  # Reports whether a simulated data set has no missing values in a part where the observed one has some.
  fills_gaps <- function(simulated, observed) {
    if (!have_named_parts(simulated, observed)) return(gaps_in(observed) && !gaps_in(simulated))
    shared <- intersect(names(simulated), names(observed))
    any(vapply(shared, function(name) fills_gaps(simulated[[name]], observed[[name]]), NA))
  }

  # Returns a simulated data set that lacks the values which the observed one lacks.
  with_gaps <- function(simulated, observed) {
    if (!gaps_in(observed)) return(simulated)
    if (is.list(simulated) && is.list(observed)) {
      parts <- if (have_named_parts(simulated, observed)) intersect(names(simulated), names(observed)) else seq_along(simulated)
      for (part in parts) simulated[[part]] <- with_gaps(simulated[[part]], observed[[part]])
    } else if (length(is.na(simulated)) == length(is.na(observed))) { # or else the host warns of another shape
      simulated[is.na(observed)] <- NA
    }
    simulated
  }

  # Warns if a simulated data set would have other summaries if it lacked the values that the data lack.
  compare_gaps <- function(observed, specimen, summaries_of, simulate_again, most = 30, most_seconds = 5) {
    if (!fills_gaps(specimen, observed)) return()
    # The host refuses a summary that the gaps make NA, unless it is excluded.
    usable_summaries_of <- function(data) summaries_of(data)[!is.na(summaries_of(with_gaps(specimen, observed)))]
    if (summaries_agree(specimen, with_gaps(specimen, observed), usable_summaries_of)) return()
    # A model in which values go missing at random may have had none in one simulation.
    deadline <- Sys.time() + most_seconds
    for (i in seq_len(most)) {
      if (Sys.time() > deadline) break
      simulated <- tryCatch(simulate_again(), error = function(failure) NULL)
      if (!is_invalid(simulated) && !fills_gaps(simulated, observed)) return()
    }
    warning(
      "the observed data have missing values where simulated data sets have none, so the simulations hold more ",
      "information than the data, and the posterior may be wrong. Make the same values missing in simulate",
      call. = FALSE
    )
  }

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

  # Returns the lines that answer a trial.
  describe_beside <- function(data, observed) {
    if (is_invalid(data)) return("NA")
    has_parts <- (is_table(observed) || is.list(observed)) && !is.null(columns_of(observed))
    c(if (has_parts) mark("columns", names(columns_of(observed))), paste(shape_beside(data, observed), collapse = " "))
  }

  compare_saved <- function(observed, specimen, summaries_of, simulate_again) {
    compare_columns(observed, specimen, summaries_of)
    compare_classes(observed, specimen, summaries_of)
    compare_gaps(observed, specimen, summaries_of, simulate_again)
  }

  # Warns if the observed data lack a simulated column, or if their order matters to summarise and is another.
  compare_columns <- function(observed, specimen, summaries_of) {
    wanted <- names(columns_of(specimen))
    present <- names(columns_of(observed))
    if (is.null(wanted) || is.null(present) || identical(wanted, present)) return()
    if (!all(wanted %in% present)) {
      if (is.list(observed) || is.matrix(observed)) { # a vector's names may have come from theta's
        warning("the observed data have no ", toString(setdiff(wanted, present)), ", which a simulated data set has", call. = FALSE)
      }
      return()
    }
    arranged <- if (is.matrix(observed)) observed[, wanted, drop = FALSE] else as_arranged(observed, wanted)
    if (summaries_agree(observed, arranged, summaries_of)) return()
    warning(
      "the observed data have the columns ", toString(present), ", but a simulated data set has ", toString(wanted),
      ", and summarise gives other numbers for that order. The posterior may be wrong; give both the same columns",
      call. = FALSE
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

  # Notices a model that calls set.seed. Its simulations then share some of their noise, and the posterior
  # is too narrow. The host sees this for itself only if they share all of it.

  # Returns a function to call after each block, with that block's seed. It warns once if blocks with different
  # seeds keep ending in the same stream of random numbers. One repeat may be chance, as when a model draws a seed.
  seed_watcher <- function(remembered = 16, tolerated = 2) {
    streams <- rep(NA_integer_, remembered)
    seeds <- character(remembered)
    blocks <- 0
    repeats <- 0
    function(seed) {
      # The last word of the generator's state changes only once in 624 draws, so it marks a stream and not a place in it.
      state <- globalenv()[[".Random.seed"]]
      if (is.null(state) || repeats > tolerated || seed %in% seeds) return()
      stream <- state[length(state)]
      if (any(streams == stream, na.rm = TRUE)) repeats <<- repeats + 1
      slot <- blocks %% remembered + 1
      streams[slot] <<- stream
      seeds[slot] <<- seed
      blocks <<- blocks + 1
      if (repeats > tolerated) {
        warning(
          "simulate or summarise calls set.seed, so simulations share their noise and the posterior may be wrong. ",
          "Remove that call, and make anything that must stay fixed outside the function",
          call. = FALSE
        )
      }
    }
  }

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

  # Lets a model reach a vector among its parameters by name.

  # Returns the places of each vector's elements, x[1], x[2] and so on, in a list with the vectors' names.
  vectors_among <- function(parameters) {
    firsts <- grep("\\[1\\]$", parameters, value = TRUE)
    labels <- setdiff(sub("\\[1\\]$", "", firsts), parameters)
    places_of <- function(label) {
      places <- match(sprintf("%s[%d]", label, seq_along(parameters)), parameters)
      places[cumsum(is.na(places)) == 0]
    }
    sapply(labels, places_of, simplify = FALSE)
  }

  spell_out <- function(declared, configured) {
    vectors <- vectors_among(configured)
    unlist(lapply(declared, function(name) if (name %in% names(vectors)) configured[vectors[[name]]] else name))
  }

  # Only a theta with vectors has a class. Whatever is computed from it is plain.
  plain <- function(x) if (inherits(x, "synthlik_theta")) c(unclass(x)) else x

  pick <- function(theta, i) {
    vectors <- attr(theta, "vectors")
    if (missing(i)) return(plain(theta))
    if (!is.character(i) || !any(i %in% names(vectors))) return(plain(theta)[i])
    places <- lapply(i, function(name) if (name %in% names(vectors)) vectors[[name]] else match(name, names(theta)))
    unname(plain(theta)[unlist(places)])
  }

  pick_one <- function(theta, i) if (i %in% names(attr(theta, "vectors"))) pick(theta, i) else plain(theta)[[i]]

  theta_methods <- list(
    "[" = pick,
    "[[" = pick_one,
    "$" = pick_one,
    as.list = function(x, ...) { # for with(as.list(theta), ...)
      vectors <- attr(x, "vectors")
      c(as.list(plain(x)[-unlist(vectors)]), lapply(vectors, function(places) unname(plain(x)[places])))
    },
    Ops = function(e1, e2) if (missing(e2)) get(.Generic)(plain(e1)) else get(.Generic)(plain(e1), plain(e2)),
    Math = function(x, ...) get(.Generic)(plain(x), ...)
  )

  register_theta_methods <- function() {
    for (generic in names(theta_methods)) registerS3method(generic, "synthlik_theta", theta_methods[[generic]], baseenv())
  }

  environment()
})

synthlik_serve <- .synthlik$synthlik_serve
.synthlik$greet_host()
