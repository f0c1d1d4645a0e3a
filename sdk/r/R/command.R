# Runs the synthlik command with --driven: it writes events to a file, and stops when its input closes.

# The command writes its progress twice a second. Looking more often only shortens the wait at the end.
poll_seconds <- 0.05

find_command <- function() {
  settings <- list("options(synthlik.binary)" = getOption("synthlik.binary"), SYNTHLIK_BINARY = Sys.getenv("SYNTHLIK_BINARY"))
  for (key in names(settings)) {
    path <- settings[[key]]
    if (is.null(path) || identical(path, "")) next
    if (!is_string(path) || dir.exists(path) || file.access(path, 1) != 0) {
      fail(key, ": ", toString(path), " is not a program; give the path of the synthlik command", class = "synthlik_not_found")
    }
    return(absolute(path))
  }
  path <- unname(Sys.which("synthlik"))
  if (path != "") return(absolute(path))
  fail(
    "The synthlik command is not on PATH. Unpack a release archive, or pip install Synthlik's Python wheel,\n",
    "which carries the command, or build it in a checkout with\n",
    "  go install ./cmd/synthlik\n",
    'Then put its folder on PATH, or name it in R:\n  options(synthlik.binary = "~/go/bin/synthlik")',
    class = "synthlik_not_found"
  )
}

# Returns the command's status, the notices of its error and its warnings, and the lines that it printed.
# If R is interrupted, the command is stopped, after_interrupt is called, and the interrupt goes on its way.
run_command <- function(arguments, progress, after_interrupt = function() NULL, priors = NULL) {
  program <- find_command()
  folder <- tempfile("synthlik-")
  dir.create(folder, recursive = TRUE)
  files <- lapply(list(output = "output", events = "events", ended = "ended"), function(name) file.path(folder, name))
  file.create(files$output, files$events)
  display <- new_display(progress)
  input <- start_command(c(program, arguments, "--driven"), files)
  stop_command <- function() {
    if (is.null(input)) return()
    open <- input
    input <<- NULL
    close(open) # which waits for it to end
    display$clear()
  }
  on.exit({
    stop_command()
    unlink(folder, recursive = TRUE)
  })

  events <- withCallingHandlers(follow_events(files, display, priors), interrupt = function(condition) {
    stop_command()
    after_interrupt()
  })
  outcome_of(events, readLines(files$output, encoding = "UTF-8"), program)
}

# Returns the connection to the command's input. The environment variables are set only for the command.
start_command <- function(words, files) {
  # Workers must be this R. R_TESTS, which R CMD check sets, would stop them from starting.
  variables <- c(PATH = paste(R.home("bin"), Sys.getenv("PATH"), sep = .Platform$path.sep), R_TESTS = "")
  before <- Sys.getenv(names(variables), unset = NA)
  on.exit({
    Sys.unsetenv(names(before)[is.na(before)])
    do.call(Sys.setenv, as.list(before[!is.na(before)]))
  })
  do.call(Sys.setenv, as.list(variables))
  pipe(shell_line(words, files), open = "w")
}

# R cannot ask whether a pipe's program has ended, so the shell makes a file when it has, even if it was killed.
shell_line <- function(words, files) {
  line <- paste(paste(shQuote(words), collapse = " "), ">", shQuote(files$output), "2>>", shQuote(files$events))
  if (.Platform$OS.type == "windows") return(paste("call", line, "& echo. >", shQuote(files$ended)))
  # Ctrl-C reaches the shell too, which must go on waiting for the command to save its work.
  paste("trap : INT;", line, "; : >", shQuote(files$ended))
}

# Shows the events as they come, until the command ends. Returns all but those of progress.
# Each has its fields, and a notice for its text. The command gives that in the event before.
follow_events <- function(files, display, priors) {
  source <- file(files$events, open = "r", blocking = FALSE) # so that half a line is left for the next look
  on.exit(close(source))
  kept <- list()
  notice <- NULL
  repeat {
    ended <- file.exists(files$ended)
    for (line in Filter(nzchar, readLines(source, encoding = "UTF-8"))) {
      fields <- unescape(strsplit(iconv(line, "UTF-8", "UTF-8", sub = "?"), "\t", fixed = TRUE)[[1]])
      if (fields[1] == "notice") {
        notice <- word_notice(parse_json(fields[2], "an event"), priors)
        next
      }
      if (fields[1] == "error" && is.null(notice)) {
        notice <- new_notice(paste("The synthlik command is older than this package, so upgrade it. It said:", fields[2]))
      }
      event <- list(fields = fields, notice = if (is.null(notice)) new_notice(fields[2]) else notice)
      notice <- NULL
      display$show(event)
      if (fields[1] != "progress") kept <- c(kept, list(event))
    }
    if (ended) return(kept)
    Sys.sleep(poll_seconds)
  }
}

outcome_of <- function(events, output, program) {
  notices_of <- function(kind) lapply(Filter(function(event) event$fields[1] == kind, events), `[[`, "notice")
  status <- as.integer(messages_of(notices_of("exit")))
  error <- c(notices_of("error"), list(new_notice("")))[[1]]
  if (length(status) == 0) {
    status <- 1L
    last_words <- vapply(utils::tail(events, 20), function(event) paste(event$fields, collapse = " "), "")
    opening <- paste(program, "ended without saying why. It may have been killed, or be too old for this package.")
    error <- new_notice(paste(c(opening, last_words), collapse = "\n"))
  }
  list(status = status, error = error, warnings = notices_of("warning"), output = output)
}

# The command's exit statuses.
status_bad_input <- 2
status_signalled <- 128 # plus the signal

# Raises the error of a command that failed, after its warnings.
check_outcome <- function(outcome) {
  if (outcome$status == 0) return(invisible())
  warn_of(outcome$warnings)
  error <- outcome$error
  if (outcome$status > status_signalled) raise(error, "synthlik_interrupted")
  if (outcome$status == status_bad_input) raise(with_key(error), "synthlik_input_error")
  if (!error$code %in% c("simulator-failed", "simulator-crashed", "simulator-timed-out")) raise(error)
  error$message <- model_error_first(error$message)
  raise(error, "synthlik_model_error")
}

# A worker's refusal has no key of its own, but begins with the argument at fault.
with_key <- function(error) {
  leading <- regmatches(error$message, regexpr("^\\w\\S*(?=: )", error$message, perl = TRUE))
  if (is.null(error$key) && length(leading) > 0) error$key <- leading
  error
}

# R prints only the first 1,000 characters of an error, so the model's own words go before the command's.
model_error_first <- function(text) {
  lines <- strsplit(text, "\n", fixed = TRUE)[[1]]
  own <- startsWith(trimws(lines, "left"), failure_margin)
  rest <- lines[!own]
  heads_own <- (!startsWith(lines, "  ") & c(own[-1], FALSE))[!own]
  emptied <- heads_own & !startsWith(c(rest[-1], ""), "  ")
  paste(c(substring(trimws(lines[own], "left"), nchar(failure_margin) + 2), rest[!emptied]), collapse = "\n")
}

# How inst/worker.R marks its account of a model's error.
failure_margin <- "R|"
