# Taking lme4's formulas apart.

formula_operators <- c("+", "-", "*", "/", ":", "^", "%in%", "|", "||", "(")

is_call_to <- function(x, names) is.call(x) && is.name(x[[1]]) && as.character(x[[1]]) %in% names

right_side <- function(formula) formula[[length(formula)]]

sum_of <- function(terms) Reduce(function(left, right) call("+", left, right), terms)

# glmmTMB wraps a bar in the name of its covariance structure. The plugin refuses those it lacks.
structures <- c("us", "diag", "homdiag", "cs", "homcs", "ar1", "hetar1", "ou", "exp", "gau", "mat",
                "toep", "homtoep", "rr", "propto")

# x | g, (x | g) or diag(x | g).
is_bar <- function(x) {
  is_call_to(x, c("|", "||")) || (is_call_to(x, c("(", structures)) && is_bar(x[[2]]))
}

is_operation <- function(x) is_call_to(x, formula_operators) || is_bar(x)

# What R must evaluate: x, log(y), offset(z).
variables_in <- function(x) {
  if (is_operation(x)) return(unlist(lapply(as.list(x)[-1], variables_in)))
  if (is.language(x)) list(x)
}

# Splits a sum into the terms that are `wanted`, as a list, and the rest, as a sum or NULL.
split_sum <- function(x, wanted) {
  if (wanted(x)) return(list(found = list(x)))
  if (is_call_to(x, "(")) {
    inside <- split_sum(x[[2]], wanted)
    return(if (is.null(inside$found)) list(rest = x) else inside)
  }
  if (!is_call_to(x, c("+", "-")) || length(x) != 3) return(list(rest = x))
  left <- split_sum(x[[2]], wanted)
  right <- if (is_call_to(x, "+")) split_sum(x[[3]], wanted) else list(rest = x[[3]])
  rest <- if (is.null(right$rest)) left$rest else as.call(c(x[[1]], left$rest, right$rest))
  list(found = c(left$found, right$found), rest = rest)
}

without_offsets <- function(x) {
  rest <- split_sum(x, function(term) is_call_to(term, "offset"))$rest
  if (is.null(rest)) 1 else rest
}

# As deparse() would, but `spell_variable` writes the variables.
spell_terms <- function(x, spell_variable) {
  if (!is.language(x)) return(deparse1(x, control = NULL))
  if (!is_operation(x)) return(spell_variable(x))
  head <- as.character(x[[1]])
  parts <- vapply(as.list(x)[-1], spell_terms, "", spell_variable)
  if (head == "(") return(sprintf("(%s)", parts))
  if (head %in% structures) return(sprintf("%s(%s)", head, listed(parts)))
  if (length(parts) == 1) return(paste0(head, parts))
  # A formula that code has built need not have the brackets that its meaning calls for.
  loose <- vapply(2:3, function(i) needs_brackets(x[[i]], head, on_right = i == 3), NA)
  parts[loose] <- sprintf("(%s)", parts[loose])
  paste(parts, collapse = if (head %in% c(":", "^", "/")) head else sprintf(" %s ", head))
}

precedence <- c("|" = 1, "||" = 1, "+" = 2, "-" = 2, "*" = 3, "/" = 3, "%in%" = 4, ":" = 5, "^" = 6)

needs_brackets <- function(operand, operator, on_right) {
  is_call_to(operand, names(precedence)) && length(operand) == 3 &&
    precedence[[as.character(operand[[1]])]] < precedence[[operator]] + on_right
}
