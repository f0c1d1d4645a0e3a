# Shows a command's progress and notes, as messages.

# Where a line cannot be redrawn each one stays, so the pause between them doubles from the first to the longest.
first_pause_seconds <- 2
longest_pause_seconds <- 60

# Returns two functions: show takes an event, and clear removes the line of progress.
new_display <- function(wanted) {
  redraws <- interactive() || isatty(stderr()) || isTRUE(getOption("jupyter.in_kernel"))
  drawn <- 0 # the width of the line that is showing
  pause <- first_pause_seconds
  due <- Sys.time() + pause

  clear <- function() {
    if (drawn > 0) put(paste0("\r", strrep(" ", drawn), "\r"))
    drawn <<- 0
  }
  redraw <- function(line) {
    line <- strtrim(line, getOption("width") - 1)
    put(paste0("\r", formatC(line, width = -drawn)))
    drawn <<- max(drawn, nchar(line, "width"))
  }
  add_line <- function(line) {
    if (Sys.time() < due) return()
    message(line)
    pause <<- min(2 * pause, longest_pause_seconds)
    due <<- Sys.time() + pause
  }
  show <- function(event) {
    fields <- event$fields
    if (!wanted || length(fields) < 2) return()
    if (fields[1] == "progress") {
      line <- progress_line(as.double(fields[2]), fields[3])
      if (redraws) redraw(line) else add_line(line)
    }
    if (fields[1] %in% c("note", "passing")) {
      clear()
      message(event$notice$message)
    }
  }
  list(show = show, clear = clear)
}

progress_line <- function(share, description) {
  if (share == 0) description else sprintf("%3.0f%% %s", 100 * share, description)
}

# A notebook ends the line after each message, so a line that is redrawn goes to its output instead.
put <- function(text) {
  if (isTRUE(getOption("jupyter.in_kernel"))) cat(text) else message(text, appendLF = FALSE)
  utils::flush.console()
}
