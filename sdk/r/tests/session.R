# A model takes what it needs from the session to the workers. Each probe below needs something
# else, and must give in a worker what it gives here. One run tries them all.
source("helpers/checks.R")
need_command()
library(splines)
probes <- list()

# Variables and functions ----

size <- 3
is_even <- function(n) if (n == 0) TRUE else is_odd(n - 1)
is_odd <- function(n) if (n == 0) FALSE else is_even(n - 1)
probes$mutual <- function() is_odd(size)

scaler <- function(factor, ...) function(x) factor * sum(x, ...)
double <- scaler(2, 10)
probes$closure <- function() double(1)

pi <- 3 # which hides base R's
probes$masking <- function() pi

total <- 5
probes$read_then_set <- function() total <- total + 1

by_name <- function() 7
hidden <- 8
probes$text <- function() do.call("by_name", list()) + get("hidden")

in_global <- 9
probes$global <- function() sum(.GlobalEnv$in_global)

spelt <- 10
probes$named <- function() get(paste0("spe", "lt"))

store <- new.env()
store$value <- 11
probes$environment <- function() store$value

curve_of <- approxfun(1:2, c(10, 20))
each <- Vectorize(function(x) x + size)
probes$built <- function() curve_of(1.5) + sum(each(1:2))

"%then%" <- function(a, b) a - b
"second<-" <- function(x, value) replace(x, 2, value)
probes$operators <- function() {
  x <- 1:2
  second(x) <- 20
  x[2] %then% 1
}

# At a console, and in RStudio or a notebook, a function keeps its source text.
probes$typed <- eval(parse(text = "function() { twice <- function(x) 2 * x; twice(size) }", keep.source = TRUE))

attach(list(on_path = 12))
probes$attached <- function() on_path

# Packages, formulas, options and files ----

probes$library <- function() ns(1:10, df = 2)[3, 1]
probes$colons <- function() nchar(tools::file_ext("a.four"))

power <- 2
shape <- dist ~ I(speed^power)
probes$formula <- function() coef(lm(shape, cars))[[2]]

options(contrasts = c("contr.sum", "contr.poly"), shift = 13, settings = list(rate = 14))
probes$contrasts <- function() coef(lm(weight ~ group, PlantGrowth))[[2]]
probes$options <- function() getOption("shift", 0) + sum(options()$settings$rate)

writeLines("15", "number.txt")
probes$file <- function() scan("number.txt", quiet = TRUE)

# Methods ----

mean.herd <- function(x, ...) 16
probes$s3 <- function() mean(structure(1, class = "herd"))

describe <- function(x) UseMethod("describe")
describe.default <- function(x) 0
describe.integer <- function(x) 17
probes$s3_passed <- function() sapply(1L, describe)

registerS3method("length", "flock", function(x) 18L)
flock <- structure(list(), class = "flock")
probes$s3_registered <- function() length(flock)

setClass("Plot", representation(side = "numeric"))
setGeneric("area", function(x) standardGeneric("area"))
setMethod("area", "Plot", function(x) x@side^power)
setMethod("length", "Plot", function(x) 19L)
probes$s4 <- function() area(new("Plot", side = 5)) + length(new("Plot"))

ponds <- setRefClass("Pond", fields = list(fish = "numeric"), methods = list(stock = function() fish * size))
pond <- ponds$new(fish = 7)
probes$reference_class <- function() pond$stock() + ponds$new(fish = 1)$stock()

# The run ----

answers <- function() vapply(probes, function(probe) as.double(probe()), 0)
expected <- answers()
simulate <- function(theta) {
  differs <- answers() != expected
  if (any(differs)) stop("these probes differ: ", toString(names(which(differs))))
  rnorm(2, theta[["mu"]])
}

# What the model does not use stays behind, even from its own environment.
unused <- runif(1e6)
log_file <- file("log.txt", "w")
result <- local({
  unused_too <- runif(1e6)
  quietly(brief_fit(function(theta) simulate(theta), iterations = 4, n = 5, globals = "spelt"))
})
stopifnot(file.size(file.path(result$directory, "model", "model.rds")) < 4e6) # either would be 8e6

expect_error(brief_fit(simulate), "synthlik_model_error", "'spelt' not found", "globals")
expect_error(brief_fit(simulate, globals = "spelled"), "synthlik_input_error", "no variable called spelled")
expect_error(brief_fit(function(theta) writeLines("x", log_file)), "synthlik_input_error", "log_file: is a connection")
close(log_file)
