# Serves the model that synthlik::fit saved beside this file. It needs only base R and the model's own packages.
local(envir = new.env(parent = .BaseNamespaceEnv), { # so that the model's variables and these stay apart
  script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)[1])
  here <- dirname(normalizePath(gsub("~+~", " ", script, fixed = TRUE))) # Rscript writes a space so
  sys.source(file.path(here, "synthlik.R"), envir = environment())
  helper <- get(".synthlik")

  restore_session <- function(model) {
    .libPaths(c(model$libraries, .libPaths()))
    for (package in rev(model$attached)) {
      attached <- suppressWarnings(require(package, character.only = TRUE, quietly = TRUE, warn.conflicts = FALSE))
      if (!attached && package %in% model$required) {
        helper$refuse("simulator: the model uses the R package ", package, ", which a worker cannot load; install it")
      }
    }
    for (package in model$namespaces) requireNamespace(package, quietly = TRUE)
  }

  # The command looks for files that the workers share, so it is told where they are.
  move_to <- function(folder) {
    if (is.null(folder) || !dir.exists(folder)) return()
    setwd(folder)
    helper$send(helper$mark("folder", folder))
  }

  fill <- function(env, contents) {
    dots_of <- function(...) environment()[["..."]]
    for (name in names(contents$values)) {
      value <- contents$values[[name]]
      if (name %in% contents$active) {
        makeActiveBinding(name, value, env)
      } else if (name == "...") {
        assign(name, do.call(dots_of, value, quote = TRUE), envir = env)
      } else {
        assign(name, value, envir = env)
      }
    }
  }

  # Each environment was saved as its number in model$environments.
  unpack <- function(model) {
    envs <- lapply(model$environments, function(frozen) new.env())
    thaw <- function(frozen) unserialize(frozen, refhook = function(number) envs[[as.integer(number)]])
    for (i in seq_along(envs)) {
      env <- envs[[i]]
      contents <- thaw(model$environments[[i]])
      parent.env(env) <- contents$parent
      fill(env, contents)
      attributes(env) <- contents$attributes
    }
    fill(globalenv(), thaw(model$global))
    options(thaw(model$options))
    if (model$s4) methods::cacheMetaData(globalenv())
    thaw(model$functions)
  }

  # The calls from simulate inwards, or else from summarise, which may be waiting for simulate's result.
  calls_of <- function(functions) {
    frames <- seq_len(sys.nframe() - 2) # less this function and the handler
    first_call_of <- function(f) Position(function(i) identical(sys.function(i), f), frames)
    first <- c(stats::na.omit(vapply(functions, first_call_of, 0L)), length(frames))[1]
    calls <- vapply(sys.calls()[frames[frames >= first]], function(call) strtrim(deparse(call, nlines = 1), 120), "")
    calls[!startsWith(calls, ".handleSimpleError(")]
  }

  # What to add to an error that has each pattern.
  hints <- c(
    "not found|could not find" = 'If it is a variable of your session, name it in fit(globals = "...").',
    "\\$ operator is invalid" = 'theta is a vector, so write theta[["name"]] for theta$name.',
    "not in load table" = "Compiled code must be in a package, or be loaded by the function."
  )
  hints_for <- function(failure) hints[vapply(names(hints), grepl, NA, x = conditionMessage(failure))]

  # The command shows the last 25 lines of output. fit finds these among them by their margin and heading.
  report_failure <- function(failure, calls, most = 12) {
    calls <- sprintf("%3d. %s", seq_along(calls), calls)
    if (length(calls) > most) calls <- c(utils::head(calls, most / 2), "     ...", utils::tail(calls, most / 2))
    text <- strsplit(conditionMessage(failure), "\n", fixed = TRUE)[[1]]
    text <- c(utils::head(text, 7), hints_for(failure))
    cat("", paste("R|", c(text, "The model's calls:", calls)), sep = "\n", file = stderr())
    quit(status = 1)
  }

  # When fit resumes a run, it offers the session's model, which the command compares with the run's.
  model <- readRDS(Sys.getenv("SYNTHLIK_R_MODEL", file.path(here, "model.rds")))
  suppressPackageStartupMessages(restore_session(model))
  functions <- unpack(model)
  move_to(model$folder)
  rm(model)
  withCallingHandlers(
    helper$synthlik_serve(functions$simulate, functions$summarise),
    error = function(failure) {
      calls <- calls_of(functions)
      report_failure(failure, calls)
    }
  )
})
