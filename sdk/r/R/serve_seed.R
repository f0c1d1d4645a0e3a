# Notices a model that calls set.seed. Its simulations then share some of their noise, and the posterior
# is too narrow. The host sees this for itself only if they share all of it.

# Returns a function to call after each block, with that block's seed. It warns once if blocks with different
# seeds keep ending in the same stream of random numbers. One repeat may be chance, as when a model draws a seed.
seed_watcher <- function(remembered = 16, tolerated = 2) {
  streams <- rep(NA_integer_, remembered)
  seeds <- character(remembered)
  blocks <- 0
  repeats <- 0
  function(seed) {
    # The last word of the generator's state changes only once in 624 draws, so it marks a stream and not a place in it.
    state <- globalenv()[[".Random.seed"]]
    if (is.null(state) || repeats > tolerated || seed %in% seeds) return()
    stream <- state[length(state)]
    if (any(streams == stream, na.rm = TRUE)) repeats <<- repeats + 1
    slot <- blocks %% remembered + 1
    streams[slot] <<- stream
    seeds[slot] <<- seed
    blocks <<- blocks + 1
    if (repeats > tolerated) {
      caution(
        "fixed-seed",
        "simulate or summarise calls set.seed, so simulations share their noise and the posterior may be wrong.",
        remedy = "Remove that call, and make anything that must stay fixed outside the function"
      )
    }
  }
}
