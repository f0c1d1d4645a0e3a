# Finds what a model needs from the session, by following names from its functions.
#
# The search is an environment with these fields:
#   places      for each environment that is reached, by its address: that environment, and the variables taken from it
#   packages    the attached packages in which a name was found
#   namespaces  the packages that hold a method for one of the model's classes
#   calls       every name that is called, or may be
#   words       every piece of text in the code, and every class of an object
#   options     the options that go to the workers, with their values
#   s4          whether S4 classes and methods are among the variables
#   waiting     the values that are still to be looked into, each with a label for errors

# These options change what a model formula means, or how a number becomes text. Any other goes only if the code reads it.
lasting_options <- c("contrasts", "na.action", "digits")

# These suit a person at a console, and would upset a worker.
session_options <- c("echo", "error", "device")

# Returns the search for some named values, and for the variables that `globals` names in one of `scopes`.
find_needs <- function(values, globals, scopes) {
  needs <- new.env()
  needs$places <- new.env()
  needs$waiting <- list()
  needs$options <- list()
  place_of(globalenv(), needs)
  for (name in lasting_options) take_option(name, needs)
  for (label in names(values)) look_later(values[[label]], label, needs)
  for (name in globals) take_named(name, scopes, needs)
  while (length(needs$waiting) > 0) {
    batch <- needs$waiting
    needs$waiting <- list()
    for (item in batch) look_into(item$value, item$label, needs)
    if (length(needs$waiting) == 0) {
      take_s3_methods(needs)
      take_s4_definitions(needs)
    }
  }
  needs
}

look_later <- function(value, label, needs) {
  needs$waiting[[length(needs$waiting) + 1]] <- list(value = value, label = label)
}

address_of <- function(env) format.default(env)

# R saves these by name, and finds them again in the worker.
is_shared <- function(env) {
  is_package <- isTRUE(startsWith(environmentName(env), "package:"))
  is_package || isNamespace(env) || identical(env, baseenv()) || identical(env, emptyenv())
}

place_of <- function(env, needs) {
  address <- address_of(env)
  if (is.null(needs$places[[address]])) {
    needs$places[[address]] <- list2env(list(env = env, values = new.env(), active = character(), whole = FALSE))
  }
  needs$places[[address]]
}

# Looking into values ----

# A data.table and an S4 class do not need their pointers, and source references are only for printing.
unsearched_attributes <- c(".Environment", ".internal.selfref", "versionKey", "srcref", "srcfile", "wholeSrcref")

look_into <- function(value, label, needs) {
  if (is.object(value)) needs$words <- union(needs$words, class(value))
  check_can_travel(value, label)
  if (is.environment(value) && !isS4(value)) {
    take_whole(value, label, needs)
  } else if (typeof(value) == "closure") {
    if (inherits(value, "genericFunction")) take_whole(environment(value), label, needs) # an S4 generic's tables
    follow_code(call("function", formals(value), body(value)), environment(value), label, needs)
  } else if (is.language(value)) {
    scope <- attr(value, ".Environment") # which a formula has
    follow_code(value, if (is.environment(scope)) scope else globalenv(), label, needs)
  } else if (is.list(value)) {
    look_into_items(unclass(value), label, needs)
  }
  extras <- attributes(value)
  for (name in setdiff(names(extras), unsearched_attributes)) {
    if (!is_plain(extras[[name]])) look_later(extras[[name]], sprintf('attr(%s, "%s")', label, name), needs)
  }
}

is_plain <- function(value) is.atomic(value) && all(names(attributes(value)) %in% c("names", "dim", "dimnames"))

look_into_items <- function(items, label, needs) {
  labels <- if (has_names(items)) paste0(label, "$", names(items)) else paste0(label, "[[", seq_along(items), "]]")
  for (i in which(!vapply(items, is_plain, NA))) look_later(items[[i]], labels[i], needs)
}

check_can_travel <- function(value, label) {
  if (inherits(value, "connection") && !unclass(value) %in% 0:2) {
    invalid(
      label, "is a connection, which cannot be sent to a worker. ",
      "Read what you need before calling fit, or open it inside the function"
    )
  }
  if (typeof(value) == "externalptr" && !grepl("nil|: (0x)?0+>", format.default(value))) {
    invalid(
      label, "is an external pointer, to compiled code or its memory, which cannot be sent to a worker. ",
      "Put the code in a package, or have the function load it on its first call"
    )
  }
}

# Following names ----

follow_code <- function(code, scope, label, needs) {
  # A package's own code needs nothing from the session. What it builds, as approxfun does, may reach its variables in any way.
  if (is_shared(scope)) return()
  if (isNamespace(topenv(scope))) {
    while (!is_shared(scope) && !identical(scope, globalenv())) {
      take_whole(scope, sprintf("environment(%s)", label), needs)
      scope <- parent.env(scope)
    }
    return()
  }
  found <- names_in(code)
  # A generic may be passed to another function, as in sapply(x, f), or known only by its UseMethod("f").
  needs$calls <- union(needs$calls, c(found$calls, found$variables, Filter(could_be_name, found$texts)))
  needs$words <- union(needs$words, found$texts)
  for (name in found$variables) take_visible(name, scope, "any", needs)
  # Text may name a function too, as in do.call("f", x).
  for (name in c(found$calls, Filter(could_be_name, found$texts))) take_visible(name, scope, "function", needs)
  if (any(c("getOption", "options") %in% found$calls)) {
    for (name in intersect(c(found$texts, found$fields), names(options()))) take_option(name, needs)
  }
  for (object in found$objects) look_later(object, paste("a value within", label), needs)
}

could_be_name <- function(text) !is.na(text) && nzchar(text) && nchar(text, "bytes") < 256

# Takes the variable that code in `scope` would see, and reports whether there is one.
take_visible <- function(name, scope, mode, needs) {
  on_search_path <- FALSE
  while (!identical(scope, emptyenv())) {
    if (holds(scope, name, mode)) {
      if (is_shared(scope)) {
        needs$packages <- union(needs$packages, environmentName(scope))
      } else {
        # What attach() has put on the search path becomes global.
        take(name, scope, place_of(if (on_search_path) globalenv() else scope, needs), name, needs)
      }
      return(TRUE)
    }
    on_search_path <- on_search_path || identical(scope, globalenv())
    scope <- parent.env(scope)
  }
  FALSE
}

# To learn an argument's mode R evaluates it, which fails if it is missing.
holds <- function(env, name, mode) {
  if (!exists(name, envir = env, inherits = FALSE)) return(FALSE)
  mode == "any" || tryCatch(is.function(env[[name]]), error = function(failure) FALSE)
}

take <- function(name, env, place, label, needs) {
  if (exists(name, envir = place$values, inherits = FALSE)) return()
  if (bindingIsActive(name, env)) {
    place$active <- c(place$active, name)
    value <- activeBindingFunction(name, env)
  } else {
    # An argument that is missing, or fails, is left out. If the model does use it, the worker will say so.
    boxed <- tryCatch(list(value_of(name, env)), error = function(failure) NULL)
    if (is.null(boxed)) return()
    value <- boxed[[1]]
  }
  assign(name, value, envir = place$values)
  look_later(value, label, needs)
}

value_of <- function(name, env) {
  if (name == "...") eval(quote(list(...)), env) else get(name, envir = env, inherits = FALSE)
}

# An environment that is used as a value may be asked for anything in it.
take_whole <- function(env, label, needs) {
  if (is_shared(env) || identical(env, globalenv())) return()
  place <- place_of(env, needs)
  if (place$whole) return()
  place$whole <- TRUE
  for (name in ls(env, all.names = TRUE)) take(name, env, place, paste0(label, "$", name), needs)
}

take_option <- function(name, needs) {
  if (name %in% c(names(needs$options), session_options)) return()
  needs$options[name] <- list(getOption(name))
  look_later(getOption(name), sprintf('getOption("%s")', name), needs)
}

take_named <- function(name, scopes, needs) {
  found <- vapply(scopes, function(scope) take_visible(name, scope, "any", needs), NA)
  if (!any(found)) invalid("globals", "there is no variable called ", name, "; check its spelling")
}
