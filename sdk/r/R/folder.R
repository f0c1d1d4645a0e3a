# Writes a model's files into a run directory, so that the command needs nothing from the R session.
#
# They go in its folder `model`: worker.R and synthlik.R, model.rds, the data, and the config that the run began with.

holds_run <- function(out) file.exists(file.path(out, "checkpoint.json"))

is_finished <- function(out) {
  path <- file.path(out, "summary.json")
  holds_run(out) && file.exists(path) && isTRUE(read_json(path)[["finished"]])
}

model_folder <- function(out) file.path(out, "model")

holds_model <- function(out) file.exists(file.path(model_folder(out), "worker.R"))

# Makes a folder under the working directory, since R's temporary one goes when R ends.
# Making it is the claim, so two sessions cannot get the same one.
new_run_folder <- function() {
  first <- file.path(getwd(), "synthlik-runs", format(Sys.time(), "%Y%m%d-%H%M%S"))
  path <- first
  number <- 1
  while (!claim(path)) {
    number <- number + 1
    path <- paste0(first, "-", number)
  }
  path
}

# Makes a folder, or reports that it was there already.
claim <- function(path) {
  dir.create(dirname(path), recursive = TRUE, showWarnings = FALSE)
  if (dir.create(path, showWarnings = FALSE)) return(TRUE)
  if (!file.exists(path)) invalid("out", "cannot make the folder ", path, "; choose one that you may write to")
  FALSE
}

# Returns the folder for this sitting's files. A resume's are temporary, so that one which is refused changes nothing.
open_folder <- function(out, resume) {
  if (holds_run(out)) {
    if (!resume) invalid("out", out, " already holds a run; add resume = TRUE to continue it, or choose another folder")
    if (!holds_model(out)) invalid("out", "fit did not make the run in ", out, "; resume it with the command that did")
    folder <- tempfile("synthlik-model-")
    dir.create(folder, recursive = TRUE)
    return(folder)
  }
  if (resume && holds_model(out)) unlink(model_folder(out), recursive = TRUE) # R was killed before the run began
  if (!claim(model_folder(out))) {
    invalid("out", out, " already holds `model`, which a run would overwrite; choose another folder")
  }
  model_folder(out)
}

# Removes a resume's temporary files, or those of a run that never began, with any folders that were made for it.
close_folder <- function(folder, out, new_folders) {
  if (folder != model_folder(out) || !holds_run(out)) unlink(folder, recursive = TRUE)
  for (path in new_folders) {
    if (length(list.files(path, all.files = TRUE, no.. = TRUE)) == 0) unlink(path, recursive = TRUE)
  }
}

# Returns a folder and those above it that do not exist, from the lowest up.
missing_folders <- function(path) {
  if (file.exists(path) || path == dirname(path)) character() else c(path, missing_folders(dirname(path)))
}

# Writes the model, the data and config.yaml into `folder`, for a run in `out`.
write_model <- function(folder, out, model, sets, config) {
  workplace <- if (is.null(config[["directory"]])) getwd() else absolute(config[["directory"]])
  if (!is_string(workplace) || !dir.exists(workplace)) invalid("directory", "must name a folder that exists")
  # Workers start beside their script, so that the run can be moved, and go on to the working directory.
  # But a private folder is a copy of the one that they start in.
  if (isTRUE(config[["simulator"]][["private_folder"]])) {
    config[["directory"]] <- workplace
    script <- file.path(model_folder(out), "worker.R")
  } else {
    config[["directory"]] <- if (folder != model_folder(out)) model_folder(out)
    model$folder <- workplace
    script <- "worker.R"
  }
  config[["simulator"]][["command"]] <- c("Rscript", "--no-init-file", script)
  config[["observed"]] <- observed_keys(config[["observed"]], write_data(folder, out, sets))

  writeLines(yaml_lines(config), file.path(folder, "config.yaml"), useBytes = TRUE)
  saveRDS(model, file.path(folder, "model.rds"), compress = FALSE)
  scripts <- system.file(c("worker.R", "synthlik.R"), package = "synthlik", mustWork = TRUE)
  if (!all(file.copy(scripts, folder, copy.mode = FALSE))) invalid("out", "cannot write to ", folder, "; is the disk full?")
}

observed_keys <- function(observed, files) {
  if (length(files) > 0) return(c(list(data = files), observed[!names(observed) %in% c("independent", "columns")]))
  for (key in intersect(c("data", "summaries"), names(observed))) observed[[key]] <- absolute(unlist(observed[[key]]))
  observed
}

# Returns the paths of the data's files. A resume compares them byte for byte, and equal data may be
# saved as other bytes, as by another version of R. So the run's own file serves if it holds the same.
write_data <- function(folder, out, sets) {
  files <- if (length(sets) == 1) "data.rds" else sprintf("data-%d.rds", seq_along(sets))
  for (i in seq_along(sets)) {
    own <- file.path(model_folder(out), files[i])
    if (file.exists(own) && same_data(readRDS(own), sets[[i]])) {
      files[i] <- own
    } else {
      saveRDS(sets[[i]], file.path(folder, files[i]))
    }
  }
  files
}

# An environment or a pointer within the data is another one once it is read, but is saved alike.
same_data <- function(a, b) {
  identical(a, b) || identical(serialize(a, NULL, version = 2), serialize(b, NULL, version = 2))
}

# Models that are saved as other bytes may yet behave alike.
same_model <- function(folder, out) {
  digests <- unname(tools::md5sum(file.path(c(folder, model_folder(out)), "model.rds")))
  identical(digests[1], digests[2])
}

# After a resume the run keeps the session's model, which may have been mended where it failed.
keep_model <- function(folder, out) {
  if (folder == model_folder(out)) return()
  spare <- file.path(model_folder(out), "model.rds.new")
  if (file.copy(file.path(folder, "model.rds"), spare, overwrite = TRUE)) {
    file.rename(spare, file.path(model_folder(out), "model.rds"))
  }
}
