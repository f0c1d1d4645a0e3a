# The one call. man/fit.Rd describes it.

fit <- function(simulate, data, priors, summarise = identity, ..., simulations = NULL, seed = NULL, workers = NULL,
                out = NULL, resume = FALSE, progress = !isTRUE(getOption("knitr.in.progress")), globals = character()) {
  check_model(simulate, summarise, globals)
  check_options(simulations, seed, workers, out, resume, progress)
  config <- make_config(priors, list(...), simulations, seed)
  check_signature(simulate, names(priors))
  sets <- data_sets(data, config[["observed"]])
  find_command()
  model <- pack_model(simulate, summarise, sets, globals, caller = parent.frame())

  folder <- tempfile("synthlik-model-")
  dir.create(folder, recursive = TRUE)
  on.exit(unlink(folder, recursive = TRUE))
  write_model(folder, model, sets, config, out)

  where <- if (is.null(out)) "--out=" else c("--out", absolute(out)) # the command names a new folder for an empty one
  outcome <- run_command(
    c("run", file.path(folder, "config.yaml"), "--with-model", where, if (resume) "--resume", flag("--workers", workers)),
    progress = progress,
    after_interrupt = function() message(how_to_go_on(folder)),
    priors = names(priors)
  )
  if (outcome$status > status_signalled) outcome$error$message <- how_to_go_on(folder)
  check_outcome(outcome)
  new_fit(read_receipt(folder)$out, outcome)
}

check_model <- function(simulate, summarise, globals) {
  if (!is.function(simulate)) invalid("simulate", "must be a function of theta that returns one data set")
  if (!is.function(summarise)) invalid("summarise", "must be a function that reduces a data set to numbers")
  if (!is.character(globals) || !all(vapply(globals, is_string, NA))) {
    invalid("globals", 'must be the names of variables, such as c("x", "y")')
  }
}

# function(mu, sd = 1) would run, with all of theta as mu and the parameter sd unused.
check_signature <- function(simulate, parameters) {
  taken_apart <- intersect(names(formals(simulate))[-1], parameters)
  if (length(taken_apart) == 0) return()
  invalid(
    "simulate", "has an argument ", taken_apart[1], ", but is given all the parameters in one vector; ",
    'write function(theta), and use theta[["', taken_apart[1], '"]]'
  )
}

check_options <- function(simulations, seed, workers, out, resume, progress) {
  if (!is.null(simulations)) check_count(simulations, "simulations")
  if (!is.null(seed)) check_count(seed, "seed", least = 0)
  if (!is.null(workers)) check_count(workers, "workers")
  if (!is.null(out) && !is_string(out)) invalid("out", "must be the path of a folder")
  check_flag(resume, "resume")
  check_flag(progress, "progress")
  if (resume && is.null(out)) invalid("resume", "needs `out`, the folder of the run to continue")
}

flag <- function(name, number) if (!is.null(number)) c(name, yaml_number(number))
