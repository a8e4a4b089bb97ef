# Restating a model frame's formulas in terms of plain columns.
#
# The plugin builds the designs, from variables that R has evaluated. Only where a predictor has a
# matrix or contrasts other than R's defaults does it get the columns of model.matrix instead.

translate_model <- function(formulas, frame, family, contrasts) {
  frame[-1] <- lapply(frame[-1], as_variable)
  book <- new_book(frame)
  sides <- lapply(formulas, function(one) spell_side(book, right_side(one), contrasts))
  if (!is.null(frame[["(offset)"]])) {
    sides$cond <- sprintf("%s + offset(%s)", sides$cond, book$add("offset", frame[["(offset)"]]))
  }
  settings <- list(
    formula = paste(spell_response(book, formulas$cond[[2]], family), "~", sides$cond),
    family = family$name,
    link = family$link,
    ziformula = if (sides$zi != "0") paste0("~", sides$zi),
    dispformula = if (sides$disp != "1") paste0("~", sides$disp),
    weights = if (!is.null(frame[["(weights)"]])) book$add("weights", frame[["(weights)"]])
  )
  list(settings = settings, columns = book$columns(),
       labels = model_labels(formulas, frame, contrasts))
}

# Keeps the columns that the plugin will get. `add` returns a column's name as a formula must spell
# it. A name that is taken gains an apostrophe, which the plugin leaves out of parameters' names.
new_book <- function(frame) {
  columns <- list()
  variables <- as.list(attr(attr(frame, "terms"), "variables"))[-1]
  list(
    frame = frame,
    value = function(variable) frame[[Position(function(x) identical(x, variable), variables)]],
    columns = function() columns,
    add = function(name, values) {
      name <- gsub("`", "", as_utf8(name), fixed = TRUE)
      while (name %in% names(columns) && !identical(columns[[name]], values)) {
        name <- paste0(name, "'")
      }
      columns[[name]] <<- values
      if (grepl("^[A-Za-z][A-Za-z0-9._]*$", name, perl = TRUE)) name else sprintf("`%s`", name)
    }
  )
}

variable_name <- function(variable) {
  if (is.name(variable)) as.character(variable) else deparse1(variable)
}

spell_variable <- function(book, variable) {
  if (is_call_to(variable, "offset")) {
    return(sprintf("offset(%s)", book$add(variable_name(variable[[2]]), book$value(variable))))
  }
  book$add(variable_name(variable), book$value(variable))
}

spell_plainly <- function(book, terms) spell_terms(terms, function(x) spell_variable(book, x))

spell_response <- function(book, response, family) {
  y <- book$value(response)
  if (NCOL(y) == 2) {
    is_pair <- is_call_to(response, "cbind") && length(response) == 3
    names <- if (is_pair) lapply(as.list(response)[-1], variable_name) else c("yes", "no")
    return(sprintf("cbind(%s, %s)", book$add(names[[1]], y[, 1]), book$add(names[[2]], y[, 2])))
  }
  y <- if (is.logical(y)) as.numeric(y) else as_variable(y)
  if (family$name == "binomial" && nlevels(y) > 2) {
    message("As in glm, '", levels(y)[1], "' is failure and every other level is success.")
    y <- as.numeric(y != levels(y)[1])
  }
  book$add(variable_name(response), y)
}

spell_side <- function(book, side, contrasts) {
  parts <- split_sum(side, is_bar)
  fixed <- if (!is.null(parts$rest)) spell_predictor(book, parts$rest, contrasts)
  bars <- vapply(parts$found, function(bar) spell_bar(book, bar), "")
  if (length(c(fixed, bars)) > 1) {
    bare <- vapply(parts$found, is_call_to, NA, c("|", "||"))
    bars[bare] <- sprintf("(%s)", bars[bare])
  }
  paste(c(fixed, bars), collapse = " + ")
}

spell_bar <- function(book, bar) {
  head <- as.character(bar[[1]])
  if (head %in% c("|", "||")) {
    return(paste(spell_predictor(book, bar[[2]]), head, spell_plainly(book, bar[[3]])))
  }
  sprintf("%s(%s)", if (head %in% c("(", "us")) "" else head, spell_bar(book, bar[[2]]))
}

spell_predictor <- function(book, terms, contrasts = NULL) {
  variables <- variables_in(terms)
  is_plain <- vapply(variables, function(variable) {
    has_plain_coding(book$value(variable)) && !variable_name(variable) %in% names(contrasts)
  }, NA)
  if (all(is_plain)) return(spell_plainly(book, terms))
  design <- design_matrix(terms, book$frame, contrasts)
  is_intercept <- attr(design, "assign") == 0
  columns <- vapply(which(!is_intercept), function(j) {
    book$add(colnames(design)[j], unname(design[, j]))
  }, "")
  offsets <- Filter(function(variable) is_call_to(variable, "offset"), unique(variables))
  offsets <- vapply(offsets, function(variable) spell_variable(book, variable), "")
  paste(c(if (any(is_intercept)) "1" else "0", columns, offsets), collapse = " + ")
}

has_plain_coding <- function(x) {
  if (!is.factor(x)) return(NCOL(x) == 1)
  is_default <- getOption("contrasts") == c("contr.treatment", "contr.poly")
  is.null(attr(x, "contrasts")) && is_default[[if (is.ordered(x)) 2 else 1]]
}

design_matrix <- function(terms, frame, contrasts) {
  formula <- stats::as.formula(call("~", terms))
  if (any(vapply(as.list(attr(stats::terms(formula), "variables")), is_bar, NA))) {
    refuse("A bar must be a term of its own, as in y ~ x + (1 | group).")
  }
  own <- names(contrasts) %in% vapply(variables_in(terms), variable_name, "")
  stats::model.matrix(formula, frame, contrasts.arg = if (any(own)) contrasts[own])
}

# R's names for the columns of each design, which fixef() and ranef() give back.
model_labels <- function(formulas, frame, contrasts) {
  first <- frame[1, , drop = FALSE]
  columns <- function(terms, contrasts = NULL) {
    colnames(design_matrix(if (is.null(terms)) 1 else terms, first, contrasts))
  }
  parts <- lapply(formulas, function(formula) split_sum(right_side(formula), is_bar))
  effects <- lapply(parts$cond$found, function(bar) {
    while (!is_call_to(bar, c("|", "||"))) bar <- bar[[2]]
    columns(bar[[2]])
  })
  c(lapply(parts, function(part) columns(part$rest, contrasts)),
    list(effects = unique(unlist(effects))))
}
