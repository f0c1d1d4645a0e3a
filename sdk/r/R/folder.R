# Writes a model's files into a temporary folder, so that the command needs nothing from the R session.
#
# They are worker.R and synthlik.R, session.json, model.rds, the data and the config.
# The command copies them into the run's folder.

write_model <- function(folder, model, sets, config, out) {
  workplace <- if (is.null(config[["directory"]])) getwd() else absolute(config[["directory"]])
  if (!is_string(workplace) || !dir.exists(workplace)) invalid("directory", "must name a folder that exists")
  # Workers start beside their script, so that the run can be moved, and go on to the working directory.
  # But a private folder is a copy of the one that they start in.
  if (isTRUE(config[["simulator"]][["private_folder"]])) {
    config[["directory"]] <- workplace
    script <- file.path(folder, "worker.R")
  } else {
    config[["directory"]] <- NULL
    model$folder <- workplace
    script <- "worker.R"
  }
  config[["simulator"]][["command"]] <- c("Rscript", "--no-init-file", script)
  config[["observed"]] <- observed_keys(config[["observed"]], write_data(folder, sets))
  session <- list(directory = workplace, fingerprint = fingerprint_of(model), earlier = earlier_fingerprint(out))

  writeLines(yaml_lines(config), file.path(folder, "config.yaml"), useBytes = TRUE)
  writeLines(yaml_map(session, "session"), file.path(folder, "session.json"), useBytes = TRUE) # which is JSON too
  saveRDS(model, file.path(folder, "model.rds"), compress = FALSE)
  scripts <- system.file(c("worker.R", "synthlik.R"), package = "synthlik", mustWork = TRUE)
  if (!all(file.copy(scripts, folder, copy.mode = FALSE))) fail("cannot write to ", folder, "; is the disk full?")
}

observed_keys <- function(observed, files) {
  if (length(files) > 0) return(c(list(data = files), observed[!names(observed) %in% c("independent", "columns")]))
  for (key in intersect(c("data", "summaries"), names(observed))) observed[[key]] <- absolute(unlist(observed[[key]]))
  observed
}

# Returns the names of the data's files.
write_data <- function(folder, sets) {
  files <- if (length(sets) == 1) "data.rds" else sprintf("data-%d.rds", seq_along(sets))
  for (i in seq_along(sets)) saveRDS(sets[[i]], file.path(folder, files[i]))
  files
}

# Returns what the command has left: the run's folder, out, and the line to resume it. It is NULL with no run.
read_receipt <- function(folder) {
  path <- file.path(folder, "receipt.json")
  if (file.exists(path)) read_json(path)
}

how_to_go_on <- function(folder) {
  receipt <- read_receipt(folder)
  if (is.null(receipt)) return("Interrupted before the run began, so there is nothing to keep.")
  paste0(
    "Interrupted. The work so far is kept. To go on, repeat the call with\n",
    "  out = ", encodeString(receipt$out, quote = '"'), ", resume = TRUE\n",
    "or, in a shell:\n  ", receipt$resume
  )
}
