# Reading any fit.

print.mlvb_fit <- function(x, ...) {
  cat(x$table)
  print_remarks(x)
  invisible(x)
}

print_remarks <- function(fit) {
  if (!is.null(fit$na.action)) cat("(", stats::naprint(fit$na.action), ")\n", sep = "")
  writeLines(strwrap(sprintf("Warning: %s", fit$warnings), exdent = 2))
}

summary.mlvb_fit <- function(object, ...) {
  parameters <- object$result$parameters
  column <- function(key, absent) {
    vapply(parameters, function(one) if (is.null(one[[key]])) absent else one[[key]], absent)
  }
  figures <- c("mean", "sd", "q05", "q50", "q95", "mcse")
  table <- data.frame(lapply(stats::setNames(nm = figures), column, NA_real_),
                      prior = column("prior", NA_character_), row.names = names(object$draws))
  structure(table, class = c("summary.mlvb_fit", "data.frame"),
            remarks = object[intersect(c("trusted", "warnings", "na.action"), names(object))])
}

print.summary.mlvb_fit <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  print.data.frame(x, digits = digits, ...)
  remarks <- attr(x, "remarks")
  if (isFALSE(remarks$trusted)) cat("\nThis fit should NOT be trusted.\n")
  print_remarks(remarks)
  invisible(x)
}

as.data.frame.mlvb_fit <- function(x, ...) x$draws

as.matrix.mlvb_fit <- function(x, ...) as.matrix(x$draws)

draws_for_posterior <- function(x, ...) posterior::as_draws_df(x$draws)

nobs.mlvb_fit <- function(object, ...) {
  rows <- object$result$settings$data$rows
  if (is.null(rows)) NA_integer_ else as.integer(rows)
}

chosen_draws <- function(fit, parameters) {
  unknown <- if (is.character(parameters)) setdiff(parameters, names(fit$draws))
  if (length(unknown)) {
    refuse("The fit has no parameter ", listed(unknown), ". It has ", listed(names(fit$draws)), ".")
  }
  fit$draws[parameters]
}

confint.mlvb_fit <- function(object, parm = names(object$draws), level = 0.95, ...) {
  tails <- (1 + c(-level, level)) / 2
  t(vapply(chosen_draws(object, parm), stats::quantile, tails, probs = tails))
}
