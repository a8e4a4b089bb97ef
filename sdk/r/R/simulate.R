# Answering the engine's requests for simulations.
#
# An error is raised while the simulator's calls are still on the stack, so traceback() shows them.
# If `tolerant`, it is passed to the engine instead, which counts it as zero likelihood.

answer_request <- function(job, model, tolerant) {
  request <- .Call(c_simulator_request, job)
  colnames(request$theta) <- names(model$priors)
  give <- function(answer) .Call(c_simulator_answer, job, answer)
  if (model$vectorised) {
    give(t(simulate_batch(model, request$theta, request$seeds)))
  } else if (model$cores > 1) {
    for (answer in simulate_forked(model, request, tolerant)) if (!give(answer)) break
  } else {
    # Each row is given at once, so that an interrupt or an error loses none.
    for (i in seq_along(request$seeds)) {
      if (!give(simulate_row(model, request$theta[i, ], request$seeds[i], tolerant))) break
    }
  }
}

# The summaries, or the text of an error that is tolerated.
simulate_row <- function(model, theta, seed, tolerant) {
  set.seed(seed)
  if (tolerant) {
    summaries <- tryCatch(model$simulate(theta), error = identity)
    if (inherits(summaries, "error")) return(as_utf8(conditionMessage(summaries)[1]))
  } else {
    summaries <- withCallingHandlers(model$simulate(theta), error = function(error) {
      blame(paste("failed:", conditionMessage(error)), theta, seed, error, paste(
        "Mend it, narrow the prior, or count failed simulations as zero likelihood with",
        "on_failure = \"zero\"."
      ))
    })
  }
  if (is.list(summaries)) summaries <- unlist(summaries)
  if (!is_numbers(summaries) || length(summaries) != length(model$observed)) {
    blame(paste("returned", described(summaries)), theta, seed,
          remedy = sprintf("It must return as many numbers as `observed` has: %d.",
                           length(model$observed)))
  }
  summaries <- as.double(summaries)[observed_order(model, names(summaries))]
  if (anyNA(summaries)) blame_missing(model, summaries, theta, seed)
  summaries
}

simulate_forked <- function(model, request, tolerant) {
  answers <- parallel::mclapply(seq_along(request$seeds), function(i) {
    tryCatch(simulate_row(model, request$theta[i, ], request$seeds[i], tolerant), error = identity)
  }, mc.cores = model$cores, mc.set.seed = FALSE)
  lost <- vapply(answers, is.null, NA)
  if (any(lost)) {
    blame("crashed its process", request$theta[lost, , drop = FALSE], request$seeds[lost],
          remedy = "Try those with cores = 1.")
  }
  for (answer in answers) if (inherits(answer, "error")) stop(answer)
  answers
}

vectorised_hint <- "If it takes one theta at a time, and not a matrix, use `vectorised = FALSE`."

simulate_batch <- function(model, theta, seeds) {
  set.seed(seeds[1])
  summaries <- withCallingHandlers(model$simulate(theta), error = function(error) {
    blame_batch(model, theta, seeds, error)
  })
  if (is.data.frame(summaries)) summaries <- as.matrix(summaries)
  shape <- c(nrow(theta), length(model$observed))
  if (is_numbers(summaries) && is.null(dim(summaries)) && min(shape) == 1) {
    summaries <- if (shape[2] == 1) cbind(summaries) else rbind(summaries)
  }
  if (!is_numbers(summaries) || !identical(dim(summaries), shape)) {
    blame(paste("returned", described(summaries)), theta, seeds[1], remedy = sprintf(
      "It must return a %d x %d matrix: a row for each theta, and a column for each summary. %s",
      shape[1], shape[2], vectorised_hint
    ))
  }
  summaries <- summaries[, observed_order(model, colnames(summaries)), drop = FALSE]
  storage.mode(summaries) <- "double"
  if (anyNA(summaries)) {
    row <- which(!stats::complete.cases(summaries))[1]
    blame_missing(model, summaries[row, ], theta[row, ], NULL, vectorised_hint)
  }
  summaries
}

is_numbers <- function(x) is.numeric(x) || is.logical(x)

# Summaries go by position, unless they bear exactly the names of `observed`. Other names mean
# nothing, since R carries those of theta through arithmetic.
observed_order <- function(model, names) {
  order <- match(names(model$observed), names)
  if (anyNA(order)) seq_along(order) else order
}

described <- function(x) {
  if (is.matrix(x)) return(sprintf("a %d x %d matrix of type %s", nrow(x), ncol(x), typeof(x)))
  sprintf("a value of class %s and length %d", class(x)[1], length(x))
}

# Looks for a row that fails alone in the same way.
blame_batch <- function(model, theta, seeds, error) {
  what <- paste("failed:", conditionMessage(error))
  remedy <- paste(vectorised_hint, "Otherwise mend it, narrow the prior, or have it return Inf",
                  "where the likelihood is zero.")
  for (i in seq_along(seeds)) {
    set.seed(seeds[i])
    again <- tryCatch(suppressWarnings(model$simulate(theta[i, , drop = FALSE])), error = identity)
    if (inherits(again, "error") && identical(conditionMessage(again), conditionMessage(error))) {
      blame(what, theta[i, , drop = FALSE], seeds[i], error, remedy)
    }
  }
  blame(what, theta, seeds[1], error, remedy)
}

blame_missing <- function(model, summaries, theta, seed, hint = NULL) {
  name <- names(model$observed)[is.na(summaries)][1]
  blame(sprintf("returned NA or NaN for the summary '%s'", name), theta, seed,
        remedy = paste(c("Mend it, or have it return Inf where the likelihood is zero.", hint),
                       collapse = " "))
}

blame <- function(what, theta, seed, parent = NULL, remedy) {
  rows <- rbind(theta)
  place <- if (nrow(rows) > 1) {
    sprintf("one of %d rows of theta, which are in this error's `theta`", nrow(rows))
  } else {
    listed(paste(colnames(rows), "=", spell_number(rows)))
  }
  refuse("The simulator ", what, "\n  at ", place,
         if (length(seed) == 1) sprintf("\n  after set.seed(%d)", seed), "\n", remedy,
         class = "mlvb_simulator_error", fields = list(theta = theta, seed = seed, parent = parent))
}
