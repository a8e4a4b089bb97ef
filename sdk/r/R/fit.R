mlvb_fit <- function(model, data = NULL, ..., settings = list(), priors = NULL, seed = NULL,
                     quiet = !interactive()) {
  if (!is_simulator(model) && !is_string(model)) {
    refuse("`model` must be a plugin's name or path, or come from mlvb_simulator(). ",
           "For a formula, call mlvb().")
  }
  arguments <- list(...)
  if (!has_names(arguments)) refuse("Options and settings need names, as in `draws = 2000`.")
  if (is_simulator(model)) {
    if (!is.null(data)) refuse("A simulator takes no `data`: it has `observed`.")
  } else {
    is_setting <- !is_option(names(arguments))
    settings <- c(settings, arguments[is_setting])
    arguments <- arguments[!is_setting]
  }
  if (is_string(data)) {
    arguments$data <- data
    data <- NULL
  }
  fit <- fit_model(model, as_columns(data), settings, priors, seed, quiet, arguments)
  fit$call <- match.call()
  fit
}

fit_model <- function(model, columns, settings, priors, seed, quiet, arguments) {
  if (!is_flag(quiet)) refuse("`quiet` must be TRUE or FALSE.")
  options <- c(
    repeated("set", spell_pairs(Filter(Negate(is.null), settings), "settings")),
    prior_options(priors),
    as_options(arguments),
    seed_option(seed, arguments[["resume"]])
  )
  fit <- new_fit(run_engine(model, columns, options, quiet))
  raise_warnings(fit$warnings, fit$trusted)
  fit
}

# A fit is plain data, so it can be saved, and sent between processes.
new_fit <- function(returned) {
  result <- simplify_json(returned$json)
  draws <- returned$draws
  colnames(draws) <- vapply(result$parameters, `[[`, "", "name")
  structure(class = "mlvb_fit", list(
    trusted = result$trusted,
    warnings = as.character(result$warnings),
    notes = as.character(result$notes),
    draws = as.data.frame(draws),
    effects = read_table(returned$effects),
    states = read_table(returned$states),
    result = result,
    table = returned$table
  ))
}

# Arrays of scalars become vectors, with NA for null, and arrays of those become matrices.
simplify_json <- function(x) {
  if (!is.list(x) || length(x) == 0) return(x)
  is_scalar <- !vapply(x, is.list, NA)
  x <- lapply(x, simplify_json)
  if (!is.null(names(x))) return(x)
  if (all(is_scalar)) return(unlist(replace(x, lengths(x) == 0, NA)))
  is_row <- vapply(x, function(row) is.atomic(row) && !is.matrix(row), NA)
  if (all(is_row) && all(lengths(x) == lengths(x)[1])) do.call(rbind, x) else x
}

# The text of effects.csv or states.csv. Labels stay text, even those that look like numbers.
read_table <- function(csv) {
  if (is.null(csv)) return(NULL)
  table <- utils::read.csv(text = csv, colClasses = "character", na.strings = character())
  is_label <- names(table) %in% c("grouping", "group", "effect", "series", "state")
  spreadsheet_guard <- "^'(?=\\s*[-=+@])"
  table[is_label] <- lapply(table[is_label], function(x) sub(spreadsheet_guard, "", x, perl = TRUE))
  table[!is_label] <- lapply(table[!is_label], utils::type.convert, as.is = TRUE)
  table
}
