# Running one fit. The engine has a thread of its own (src/bridge/job.h), and R waits for it here.

# A fit that ends sooner than this shows no progress, and the line is redrawn no more often.
progress_seconds <- 0.5

# `options` is a named character vector, in which a name may repeat.
run_engine <- function(model, columns, options, quiet) {
  job <- .Call(c_handle_new)
  on.exit(close_job(job))
  for (i in seq_along(options)) {
    refusal <- .Call(c_set_option, job, names(options)[i], as_utf8(options[[i]]))
    if (!is.null(refusal)) refuse(refusal)
  }
  .Call(c_set_columns, job, columns, as_utf8(as.character(names(columns))))
  if (is_simulator(model)) {
    .Call(c_set_simulator, job, simulator_description(model))
  } else {
    .Call(c_set_plugin, job, enc2native(path.expand(model)))
  }
  .Call(c_start_job, job)
  tolerant <- identical(unname(options["on-failure"]), "zero")
  keeping_random_state(follow_job(job, function() answer_request(job, model, tolerant), quiet))
  outcome <- .Call(c_job_outcome, job)
  if (is.null(outcome$result)) {
    raise_warnings(outcome$warnings, trusted = TRUE) # they may say why
    refuse(outcome$error)
  }
  # A full disk must not lose the result.
  if (!is.null(outcome$error)) caution(outcome$error)
  outcome$result
}

follow_job <- function(job, answer, quiet) {
  meter <- new_meter()
  on.exit(meter$clear())
  trouble <- ""
  repeat {
    news <- .Call(c_wait_for_job, job)
    if (nzchar(news$checkpoint) && !nzchar(trouble)) caution(news$checkpoint)
    trouble <- news$checkpoint
    if (news$state == "ended") break
    if (!quiet) meter$show(news)
    if (news$state == "asking") answer()
  }
}

# If a plugin hangs, a second interrupt leaves this wait, and the job is abandoned.
close_job <- function(job) {
  .Call(c_cancel_job, job)
  repeat if (.Call(c_wait_for_job, job)$state == "ended") break
  .Call(c_handle_close, job)
}

new_meter <- function() {
  drawn_at <- proc.time()[["elapsed"]]
  width <- 0
  draw <- function(line) {
    cat("\r", strrep(" ", width), "\r", line, sep = "", file = stderr())
    width <<- nchar(line)
    drawn_at <<- proc.time()[["elapsed"]]
  }
  list(
    show = function(news) {
      if (proc.time()[["elapsed"]] - drawn_at >= progress_seconds) {
        samples <- format(news$samples, big.mark = ",", scientific = FALSE)
        draw(sprintf("%s: %s samples  %s", news$stage, samples, news$detail))
      }
    },
    clear = function() if (width > 0) draw("")
  )
}
