# A simulator that is an R function.

mlvb_simulator <- function(simulate, priors, observed, vectorised = FALSE, cores = 1,
                           vectorized = vectorised) {
  if (!missing(vectorised) && !identical(vectorised, vectorized)) {
    refuse("`vectorised` and `vectorized` are one argument. Give only one of them.")
  }
  vectorised <- vectorized
  if (!is.function(simulate)) refuse("`simulate` must be a function of theta.")
  check_priors(priors)
  if (length(priors) == 0) refuse("`priors` needs an entry for each parameter.")
  if (!is_flag(vectorised)) refuse("`vectorised` must be TRUE or FALSE.")
  check_cores(cores, vectorised)
  structure(class = "mlvb_simulator", list(
    simulate = simulate, priors = unlist(priors), observed = read_observed(observed),
    vectorised = vectorised, cores = cores
  ))
}

check_cores <- function(cores, vectorised) {
  if (!is.numeric(cores) || length(cores) != 1 || !isTRUE(cores >= 1 && cores == round(cores))) {
    refuse("`cores` must be a whole number, from 1 up.")
  }
  if (vectorised && cores > 1) refuse("`cores` is for a simulator that takes one theta at a time.")
}

read_observed <- function(observed) {
  if (is.list(observed)) observed <- unlist(observed)
  if (!is.numeric(observed) || length(observed) == 0 || !all(is.finite(observed))) {
    refuse("`observed` must be the data's summaries, as finite numbers.")
  }
  names <- names(drop(observed))
  if (!has_names(drop(observed)) || anyDuplicated(names)) names <- paste0("s", seq_along(observed))
  stats::setNames(as.double(observed), names)
}

is_simulator <- function(x) inherits(x, "mlvb_simulator")

print.mlvb_simulator <- function(x, ...) {
  cat("A simulator for mlvb_fit(), with the priors\n")
  cat(sprintf("  %s ~ %s\n", names(x$priors), x$priors), sep = "")
  cat("and the observed summaries\n")
  print(x$observed, ...)
  invisible(x)
}

# In the order of src/bridge/simulator.h. The version is a hash of the function's text, so that
# a checkpoint of another function is refused.
simulator_description <- function(model) {
  file <- tempfile()
  on.exit(unlink(file))
  writeLines(c(deparse(model$simulate), model$vectorised), file)
  texts <- list(tools::md5sum(file), names(model$priors), model$priors, names(model$observed))
  c(lapply(texts, as_utf8), list(model$observed))
}

# Simulations are seeded, which must not disturb the session's own random numbers.
keeping_random_state <- function(code) {
  state <- globalenv()[[".Random.seed"]]
  on.exit(if (is.null(state)) {
    rm(list = intersect(".Random.seed", names(globalenv())), envir = globalenv())
  } else {
    assign(".Random.seed", state, envir = globalenv())
  })
  code
}
