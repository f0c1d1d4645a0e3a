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

  new_folders <- missing_folders(if (is.null(out)) absolute("synthlik-runs") else absolute(out))
  if (is.null(out)) {
    out <- new_run_folder()
    new_folders <- c(out, new_folders)
  }
  out <- absolute(out)
  folder <- open_folder(out, resume)
  on.exit(close_folder(folder, out, new_folders))
  write_model(folder, out, model, sets, config)
  offer <- c(SYNTHLIK_R_MODEL = file.path(folder, "model.rds"))
  edits <- check_edits(folder, out, workers)

  outcome <- run_command(
    c("run", file.path(folder, "config.yaml"), "--out", out, if (resume) "--resume", flag("--workers", workers)),
    progress = progress,
    variables = offer,
    after_interrupt = function() message(how_to_go_on(out)),
    priors = names(priors)
  )
  if (outcome$status > status_signalled) outcome$error$message <- how_to_go_on(out)
  check_outcome(outcome)
  keep_warnings(out, edits)
  outcome$warnings <- c(outcome$warnings, lapply(edits, new_notice))
  keep_model(folder, out)
  new_fit(out, outcome)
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

how_to_go_on <- function(out) {
  if (!holds_run(out)) return("Interrupted before the run began, so there is nothing to keep.")
  paste0(
    "Interrupted. The work so far is kept. To go on, repeat the call with\n",
    "  out = ", encodeString(out, quote = '"'), ", resume = TRUE\n",
    "or, in a shell:\n",
    "  synthlik run ", shQuote(config_of(out)), " --out ", shQuote(out), " --resume"
  )
}

# The command writes its own config once it has made its choices.
config_of <- function(out) Find(file.exists, file.path(c(out, model_folder(out)), "config.yaml"))
