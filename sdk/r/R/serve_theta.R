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
