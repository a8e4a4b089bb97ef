# Reading a mixed model's fit, under lme4's names.

# A column's name as it stands in a parameter's, by the rule of brms that the plugin follows.
parameter_spelling <- function(labels) {
  signs <- c("+" = "P", "-" = "M", "*" = "MU", "/" = "D", "^" = "E", "=" = "EQ")
  labels <- gsub("[][ \t\r\n(),\"'`?]", "", as_utf8(as.character(labels)))
  for (sign in names(signs)) labels <- gsub(sign, signs[[sign]], labels, fixed = TRUE)
  labels
}

# Names that match no column, or several, stay as the plugin has them.
relabel <- function(names, labels) {
  spelt <- parameter_spelling(labels)
  found <- match(names, replace(spelt, spelt %in% spelt[duplicated(spelt)], NA))
  ifelse(is.na(found), names, labels[found])
}

# The names of one component's coefficients, named by R's labels.
coefficient_names <- function(fit, component) {
  names <- grep("^b_", names(fit$draws), value = TRUE)
  if (!identical(fit$result$settings$plugin$name, "glmm")) {
    refuse("Only a mixed model has fixed effects. See summary().")
  }
  prefixes <- c(cond = "^b_", zi = "^b_zi_", disp = "^b_(sigma|shape|phi)_")
  owner <- rep("cond", length(names))
  owner[grepl(prefixes[["zi"]], names)] <- "zi"
  owner[grepl(prefixes[["disp"]], names)] <- "disp"
  owner[names %in% paste0("b_", parameter_spelling(fit$labels$cond))] <- "cond" # b_shape_index
  names <- names[owner == component]
  stats::setNames(names, relabel(sub(prefixes[[component]], "", names), fit$labels[[component]]))
}

fixef.mlvb_fit <- function(object, component = c("cond", "zi", "disp"), ...) {
  names <- coefficient_names(object, match.arg(component))
  stats::setNames(summary(object)$mean[match(names, names(object$draws))], names(names))
}

vcov.mlvb_fit <- function(object, component = c("cond", "zi", "disp"), ...) {
  names <- coefficient_names(object, match.arg(component))
  draws <- as.matrix(object)[, names, drop = FALSE]
  colnames(draws) <- names(names)
  stats::cov(draws)
}

ranef.mlvb_fit <- function(object, statistic = c("mean", "sd"), ...) {
  statistic <- match.arg(statistic)
  effects <- object$effects
  if (is.null(effects)) refuse("This model reports no effects of groups.")
  grouping <- effects[["grouping"]]
  if (is.null(grouping)) grouping <- rep(only_grouping(object), nrow(effects))
  lapply(split(effects, factor(grouping, unique(grouping))), function(rows) {
    groups <- unique(rows[["group"]])
    names <- unique(rows$effect)
    table <- matrix(NA_real_, length(groups), length(names),
                    dimnames = list(groups, relabel(names, object$labels$effects)))
    table[cbind(match(rows[["group"]], groups), match(rows$effect, names))] <- rows[[statistic]]
    as.data.frame(table)
  })
}

# The table of effects leaves it out, but it stands in the name sd_GROUPING__EFFECT.
only_grouping <- function(fit) {
  ending <- paste0("__", fit$effects$effect[1])
  names <- names(fit$draws)
  name <- names[startsWith(names, "sd_") & endsWith(names, ending)]
  if (length(name) == 1) substr(name, nchar("sd_") + 1, nchar(name) - nchar(ending)) else "group"
}
