# A model's script may load the package in place of synthlik.R, which greets the host as it is sourced.
.onLoad <- function(libname, pkgname) greet_host() # nolint: object_name_linter.
