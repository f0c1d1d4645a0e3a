# Rewords the command's messages for someone who called fit, and so gave no flags and wrote no files.

# Each pattern, and what takes its place. The look-ahead spares a command line that is there to be pasted.
r_terms <- c(
  "^--(out|resume|workers):" = "\\1:",
  "Add --resume --set sampler\\.evidence=true" = "Add resume = TRUE, and evidence = TRUE in sampler",
  "\\b(with|add) --resume(?! --)" = "\\1 resume = TRUE",
  "(`exclude`) in the config" = "\\1",
  "^observed\\.data: [^\n]*?[/\\\\]data\\.rds gives" = "data: it gives",
  "\\buse --workers 1" = "use workers = 1",
  "^sampler\\.max_simulations:" = "simulations:",
  "\\bsampler\\.max_simulations(?!=)" = "`simulations`",
  "(observed data) in [^\n]*?[/\\\\]data\\.rds" = "\\1",
  "(observed data) in [^\n]*?[/\\\\]data-([0-9]+)\\.rds" = "\\1 of data set \\2",
  "summarising [^\n]*?[/\\\\]data\\.rds" = "summarising the observed data",
  "summarising [^\n]*?[/\\\\]data-([0-9]+)\\.rds" = "summarising data set \\1"
)

in_r_terms <- function(texts) {
  for (pattern in names(r_terms)) texts <- gsub(pattern, r_terms[[pattern]], texts, perl = TRUE)
  texts
}

# Returns the error of fit's run. It should not send the user to the config, or to files that will be gone.
explain <- function(outcome, folder, out, parameters) {
  if (outcome$status > status_signalled) return(how_to_go_on(out))
  config <- file.path(folder, "config.yaml")
  error <- in_r_terms(sub(paste0(config, ": "), "", outcome$error, fixed = TRUE))
  for (i in seq_along(parameters)) {
    key <- paste0("priors$", parameters[i])
    error <- gsub(sprintf("parameters[%d].prior:", i - 1), paste0(key, ":"), error, fixed = TRUE)
    error <- gsub(sprintf("parameters[%d]", i - 1), key, error, fixed = TRUE)
  }
  if (holds_run(out)) return(sub(config, config_of(out), error, fixed = TRUE))
  sub("\nTo reproduce it: [^\n]*", "", error, perl = TRUE)
}
