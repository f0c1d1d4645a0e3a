# Packs a model with what it needs, for inst/worker.R to unpack.
#
# R would save the whole of every environment that a closure or a formula refers to. So each is saved
# as a number, and beside the model goes a list of those environments with only the variables that are needed.

pack_model <- function(simulate, summarise, sets, globals, caller) {
  functions <- list(simulate = simulate, summarise = summarise)
  scopes <- c(Filter(is.environment, lapply(functions, environment)), caller)
  needs <- find_needs(c(functions, structure(sets, names = data_labels(sets))), globals, scopes)
  global <- place_of(globalenv(), needs)
  for (name in globals) make_global(name, caller, global)

  envs <- list()
  numbers <- new.env()
  number_of <- function(env) {
    if (!is.environment(env)) return(NULL)
    address <- address_of(env)
    if (is.null(numbers[[address]])) {
      envs[[length(envs) + 1]] <<- env
      numbers[[address]] <- as.character(length(envs))
    }
    numbers[[address]]
  }
  freeze <- function(value) serialize(value, NULL, refhook = number_of)

  model <- session_of(needs)
  model$functions <- freeze(functions)
  model$options <- freeze(needs$options)
  model$global <- freeze(variables_of(global))
  model$environments <- list()
  while (length(model$environments) < length(envs)) { # freezing one may find more
    i <- length(model$environments) + 1
    model$environments[[i]] <- freeze(contents_of(envs[[i]], needs))
  }
  model
}

data_labels <- function(sets) if (length(sets) == 1) "data" else sprintf("data[[%d]]", seq_along(sets))

# A variable that the user names may be the caller's own, where the model's functions would not see it.
make_global <- function(name, caller, global) {
  if (exists(name, envir = globalenv()) || !exists(name, envir = caller)) return()
  assign(name, get(name, envir = caller), envir = global$values)
}

variables_of <- function(place) {
  list(values = as.list(place$values, all.names = TRUE, sorted = TRUE), active = place$active)
}

contents_of <- function(env, needs) {
  is_unsearched <- inherits(env, "srcfile") # the source text of a function
  variables <- if (is_unsearched) {
    list(values = as.list.environment(env, all.names = TRUE, sorted = TRUE)) # its class would send as.list elsewhere
  } else {
    variables_of(place_of(env, needs))
  }
  c(variables, list(parent = parent.env(env), attributes = attributes(env)))
}

# All the attached packages go, in their order, since one may mask another or hold a method.
session_of <- function(needs) {
  attached <- setdiff(.packages(), "synthlik")
  list(
    libraries = unique(c(.libPaths(), dirname(path.package(attached)))),
    attached = attached,
    required = intersect(attached, sub("^package:", "", needs$packages)),
    namespaces = as.character(needs$namespaces),
    s4 = isTRUE(needs$s4)
  )
}
