# Adds methods to the search in needs.R. No code names a method, so following names does not find one.

# A method is taken if its generic is called or its class is mentioned.
take_s3_methods <- function(needs) {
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

# setClass and setMethod leave hidden variables, such as .__C__class and .__T__generic:package.
s4_prefix <- "^\\.__[CT]__"

# They refer to one another, so all are taken if the model mentions any.
take_s4_definitions <- function(needs) {
  hidden <- ls(globalenv(), all.names = TRUE, pattern = s4_prefix)
  defined <- sub(":[^:]+$", "", sub(s4_prefix, "", hidden))
  if (!any(defined %in% c(needs$calls, needs$words))) return()
  generics <- Filter(function(name) holds(globalenv(), name, "function"), defined)
  for (name in c(hidden, generics)) take(name, globalenv(), place_of(globalenv(), needs), name, needs)
  needs$s4 <- TRUE
}
