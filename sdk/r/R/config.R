# Turns fit's arguments into a config. The command checks the keys and values, so this checks only R's own forms.

# Enough for a few parameters, and a known cost for a first try.
default_simulations <- 10000

config_keys <- c("sampler", "likelihood", "constraints", "exclude", "observed", "simulator", "directory", "parameters")

# Returns the whole config, but for the files of the model and the data.
make_config <- function(priors, keys, simulations, seed) {
  if (length(keys) > 0 && !has_names(keys)) {
    invalid("...", "every argument after summarise needs a name, as in simulations = 5000")
  }
  repeated <- names(keys)[duplicated(names(keys))]
  if (length(repeated) > 0) invalid(repeated[1], "is given twice; remove one")
  for (key in setdiff(names(keys), config_keys)) check_spelling(key)
  if ("parameters" %in% names(keys)) invalid("parameters", "fit makes these from `priors`; give them there")

  config <- Filter(Negate(is.null), keys)
  config[["simulator"]] <- simulator_keys(config[["simulator"]])
  config[["observed"]] <- as_keys(config[["observed"]], "observed", "list(independent = TRUE)")
  config[["parameters"]] <- parameters_from(priors)
  config[["sampler"]] <- sampler_keys(config[["sampler"]], simulations)
  config[["seed"]] <- seed
  config
}

# The command suggests the nearest of its own keys, but does not know fit's arguments.
check_spelling <- function(key, most_edits = 2) {
  arguments <- setdiff(names(formals(fit)), "...")
  edits <- utils::adist(key, arguments)
  if (min(edits) <= most_edits) invalid(key, "unknown argument; did you mean ", arguments[which.min(edits)], "?")
}

as_keys <- function(value, key, example) {
  if (length(value) > 0 && !has_names(value)) invalid(key, "must be a list with names, such as ", example)
  Filter(Negate(is.null), as.list(value))
}

simulator_keys <- function(extras) {
  extras <- as_keys(extras, "simulator", 'list(timeout = "30s")')
  for (key in intersect(c("name", "command"), names(extras))) {
    invalid(paste0("simulator.", key), "fit sets this, to run `simulate`; remove it")
  }
  c(list(name = "script"), extras)
}

sampler_keys <- function(sampler, simulations) {
  if (is_string(sampler) && is.null(names(sampler))) sampler <- list(name = sampler)
  sampler <- as_keys(sampler, "sampler", 'list(name = "metropolis", chains = 2)')
  if (is.null(sampler[["name"]])) sampler <- c(list(name = "emulator"), sampler)
  if (!is.null(sampler[["table"]])) sampler[["table"]] <- absolute(sampler[["table"]])

  if (!is.null(sampler[["max_simulations"]])) {
    if (!is.null(simulations)) invalid("simulations", "is the same as sampler$max_simulations; give only one")
    return(sampler)
  }
  if (is.null(simulations) && identical(sampler[["name"]], "emulator")) simulations <- default_simulations
  sampler[["max_simulations"]] <- simulations
  sampler
}

parameters_from <- function(priors) {
  if (length(priors) == 0 || !has_names(priors)) {
    invalid("priors", 'must be a list with a name for each parameter, such as list(rate = "gamma(2, 1)")')
  }
  unname(Map(parameter_from, names(priors), as.list(priors)))
}

parameter_from <- function(name, prior) {
  if (is_string(prior)) return(list(name = name, prior = unname(prior)))
  if (is.numeric(prior) && length(prior) == 2) {
    # Other packages take a pair for bounds, and fixing a vector at them would be a silent mistake.
    invalid(
      paste0("priors$", name), 'a pair is ambiguous; write "uniform(lo, hi)" for bounds, ',
      "or list(value = c(a, b)) to fix a vector"
    )
  }
  if (is.numeric(prior)) return(list(name = name, value = unname(prior)))
  if (is.list(prior) && !is.object(prior) && has_names(prior) && !"name" %in% names(prior)) {
    return(c(list(name = name), prior))
  }
  invalid(
    paste0("priors$", name), 'must be text such as "gamma(2, 1)", a number to fix it at, ',
    'or a list such as list(prior = "normal(0, 1)", lower = 0)'
  )
}

# A config's paths start from its own folder, and the user's from the working directory.
absolute <- function(paths) {
  if (!is.character(paths)) return(paths) # the command will say what it should be
  paths <- path.expand(paths)
  is_absolute <- grepl("^([/\\\\]|[A-Za-z]:)", paths)
  ifelse(is_absolute, paths, file.path(getwd(), paths))
}
