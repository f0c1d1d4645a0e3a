# Finds what a model needs from the session, by following names from its functions.
#
# The search is an environment with these fields:
#   places    for each environment that is reached, by its address: that environment, and the variables taken from it
#   packages  the attached packages in which a name was found
#   calls     every name that is called
#   words     every piece of text in the code, and every class of an object
#   waiting   the values that are still to be looked into, each with a label for errors

# Returns the search for some named values, and for the variables that `globals` names in one of `scopes`.
find_needs <- function(values, globals, scopes) {
  needs <- new.env()
  needs$places <- new.env()
  needs$waiting <- list()
  place_of(globalenv(), needs)
  for (label in names(values)) look_later(values[[label]], label, needs)
  for (name in globals) take_named(name, scopes, needs)
  while (length(needs$waiting) > 0) {
    batch <- needs$waiting
    needs$waiting <- list()
    for (item in batch) look_into(item$value, item$label, needs)
    if (length(needs$waiting) == 0) take_methods(needs)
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

look_into <- function(value, label, needs) {
  if (is.object(value)) needs$words <- union(needs$words, class(value))
  check_can_travel(value, label)
  if (is.environment(value) && !isS4(value)) {
    take_whole(value, label, needs)
  } else if (typeof(value) == "closure") {
    follow_code(call("function", formals(value), body(value)), environment(value), label, needs)
  } else if (is.language(value)) {
    scope <- attr(value, ".Environment") # which a formula has
    follow_code(value, if (is.environment(scope)) scope else globalenv(), label, needs)
  } else if (is.list(value)) {
    look_into_items(unclass(value), label, needs)
  }
  # A data.table mends its own pointer, and source references are only for printing.
  extras <- attributes(value)
  for (name in setdiff(names(extras), c(".Environment", ".internal.selfref", "srcref", "srcfile", "wholeSrcref"))) {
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
  needs$calls <- union(needs$calls, found$calls)
  needs$words <- union(needs$words, found$texts)
  for (name in found$variables) take_visible(name, scope, "any", needs)
  # Text may name a function too, as in do.call("f", x).
  for (name in c(found$calls, Filter(could_be_name, found$texts))) take_visible(name, scope, "function", needs)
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

take_named <- function(name, scopes, needs) {
  found <- vapply(scopes, function(scope) take_visible(name, scope, "any", needs), NA)
  if (!any(found)) invalid("globals", "there is no variable called ", name, "; check its spelling")
}

# S3 methods ----

# No code names a method, so one is taken if its generic is called or its class is mentioned.
take_methods <- function(needs) {
  for (place in as.list(needs$places)) {
    for (name in methods_among(ls(place$env), needs)) {
      if (holds(place$env, name, "function")) take(name, place$env, place, name, needs)
    }
  }
  registered <- registered_methods()
  for (name in methods_of_classes(ls(registered), needs$words)) {
    home <- topenv(environment(registered[[name]]))
    if (isNamespace(home)) {
      needs$namespaces <- union(needs$namespaces, environmentName(home))
    } else {
      take(name, registered, place_of(globalenv(), needs), name, needs)
    }
  }
}

registered_methods <- function() baseenv()[[".__S3MethodsTable__."]]

methods_among <- function(labels, needs) {
  labels <- grep(".", labels, fixed = TRUE, value = TRUE)
  is_called <- vapply(labels, function(label) any(startsWith(label, paste0(needs$calls, "."))), NA)
  union(labels[is_called], methods_of_classes(labels, needs$words))
}

methods_of_classes <- function(labels, classes) {
  endings <- paste0(".", Filter(could_be_name, classes))
  labels[vapply(labels, function(label) any(endsWith(label, endings)), NA)]
}
