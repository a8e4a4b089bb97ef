# mlvb(): a call to glmer or glmmTMB, as settings and columns for the glmm plugin.

# Arguments of glmer and glmmTMB that choose how to compute, and leave the model as it is.
needless_arguments <- c("control", "nAGQ", "start", "mustart", "etastart", "verbose", "se",
                        "sparseX", "REML")

# Those that ask for another model, or for something other than a fit.
impossible_arguments <- c(
  map = "To hold a parameter near a value, give it a narrow prior.",
  doFit = "mlvb has no deviance function to return.",
  devFunOnly = "mlvb has no deviance function to return."
)

mlvb <- function(formula, data = NULL, family = "gaussian", ziformula = ~0, dispformula = ~1,
                 weights = NULL, offset = NULL, contrasts = NULL,
                 na.action = getOption("na.action"), # nolint: object_name_linter. R's own name.
                 subset = NULL, priors = NULL, ..., seed = NULL, quiet = !interactive()) {
  call <- match.call()
  caller <- parent.frame()
  arguments <- engine_arguments(...)
  family <- read_family(substitute(family), family, caller)
  formulas <- read_formulas(formula, ziformula, dispformula, data, caller)
  rows <- list(weights = substitute(weights), offset = substitute(offset),
               subset = substitute(subset))
  frame <- model_frame(formulas, data, rows, na.action)
  if (family$name == "gaussian" && !is.null(frame[["(weights)"]])) {
    message("A weight divides its row's variance, as in lmer. In glmmTMB it would repeat the row.")
  }
  model <- translate_model(formulas, frame, family, contrasts)
  fit <- fit_model("glmm", as_columns(model$columns), model$settings, priors, seed, quiet,
                   arguments)
  fit$call <- call
  fit$formula <- formulas$cond
  fit$na.action <- attr(frame, "na.action")
  fit$labels <- model$labels
  fit
}

# Needless arguments are never evaluated, so `control = glmerControl()` works without lme4.
engine_arguments <- function(...) {
  names <- ...names()
  if (length(names) < ...length() || anyNA(names) || !all(nzchar(names))) {
    refuse("Options need names, as in `draws = 2000`.")
  }
  for (name in intersect(names, names(impossible_arguments))) {
    refuse("mlvb cannot honour `", name, "`, so leave it out. ", impossible_arguments[[name]])
  }
  needless <- names %in% needless_arguments
  if (any(needless)) {
    message("mlvb ignores ", listed(sprintf("`%s`", names[needless])),
            ": it finds the whole posterior, with the groups' effects integrated out.")
  }
  stats::setNames(lapply(which(!needless), function(i) ...elt(i)), names[!needless])
}

# A list of `name` and `link`. The plugin knows R's, glmmTMB's and brms's names.
read_family <- function(expression, family, caller) {
  family <- tryCatch(family, error = function(error) {
    if (!names_absent_function(expression, caller)) stop(error)
    absent_family(expression, caller)
  })
  if (is_string(family)) {
    # R's own families are made, for their default links.
    is_of_stats <- family %in% c("binomial", "gaussian", "Gamma", "poisson")
    family <- if (is_of_stats) getExportedValue("stats", family) else list(family = family)
  }
  if (is.function(family)) family <- family()
  if (!is.list(family) || !is_string(family[["family"]])) {
    refuse("`family` must be a family, such as binomial, poisson() or \"nbinom2\".")
  }
  check_family(family$family, family[["link"]])
  list(name = if (family$family == "t") "student" else family$family, link = family[["link"]])
}

# Whether it is `nbinom2` or `nbinom2(link = "log")` in a session that has not attached glmmTMB.
names_absent_function <- function(expression, caller) {
  head <- if (is.call(expression)) expression[[1]] else expression
  is.name(head) && !exists(as.character(head), caller)
}

absent_family <- function(expression, caller) {
  if (is.name(expression)) return(list(family = as.character(expression)))
  name <- as.character(expression[[1]])
  expression[[1]] <- function(link = NULL) list(family = name, link = link)
  eval(expression, caller)
}

check_family <- function(name, link) {
  if (startsWith(name, "Negative Binomial")) {
    refuse("mlvb estimates a negative binomial's shape, and cannot fix it. ",
           "Write family = \"nbinom2\".")
  }
  if (identical(link, "inverse")) {
    refuse("mlvb has no inverse link, which is the default of Gamma(). ",
           "Write family = Gamma(link = \"log\").")
  }
}

read_formulas <- function(formula, ziformula, dispformula, data, caller) {
  if (is_string(formula) && grepl("~", formula, fixed = TRUE)) {
    formula <- stats::as.formula(formula, caller)
  }
  if (!inherits(formula, "formula") || length(formula) != 3) {
    refuse("`formula` must be like y ~ x + (1 | group). For a plugin or a simulator, ",
           "call mlvb_fit().")
  }
  if ("." %in% all.vars(formula)) formula <- stats::formula(stats::terms(formula, data = data))
  ziformula <- one_sided(ziformula, "ziformula", caller)
  if (identical(ziformula[[2]], quote(.))) ziformula[[2]] <- without_offsets(formula[[3]])
  list(cond = formula, zi = ziformula, disp = one_sided(dispformula, "dispformula", caller))
}

one_sided <- function(formula, name, caller) {
  if (is_string(formula)) formula <- stats::as.formula(formula, caller)
  if (!inherits(formula, "formula") || length(formula) != 2) {
    refuse("`", name, "` must be a formula with no left side, such as ~ 1 or ~ x.")
  }
  formula
}

# R evaluates every variable, and takes the subset and the missing rows out, as it does for glmer.
model_frame <- function(formulas, data, rows, na_action) {
  variables <- unlist(lapply(formulas, function(one) variables_in(right_side(one))))
  flat <- formulas$cond
  flat[[3]] <- sum_of(c(list(1), unique(variables)))
  maker <- as.call(c(
    list(quote(stats::model.frame), quote(flat), data = quote(data), na.action = quote(na_action),
         drop.unused.levels = TRUE),
    rows
  ))
  frame <- eval(maker, list(flat = flat, data = data, na_action = na_action))
  if (nrow(frame) == 0) refuse("No row is left to fit. Check `subset`, and look for NA.")
  frame
}
