# R's arguments as the options of `mlvb fit`.

# Seventeen digits give any double back. Fewer are tried first, since messages quote them.
spell_number <- function(x) {
  short <- sprintf("%.15g", x)
  ifelse(is.finite(x) & as.numeric(short) != x, sprintf("%.17g", x), short)
}

spell <- function(value, name) {
  if (is.language(value)) return(deparse1(value))
  if (!is.atomic(value) || length(value) == 0 || anyNA(value)) {
    refuse("`", name, "` must be numbers, text, TRUE or FALSE, with no NA.")
  }
  text <- if (is.numeric(value)) spell_number(value) else as.character(value)
  if (is.logical(value)) tolower(text) else text
}

spell_pairs <- function(values, what) {
  if (!has_names(values)) refuse("Each entry of `", what, "` needs a name.")
  spelt <- vapply(seq_along(values), function(i) {
    paste(spell(values[[i]], names(values)[i]), collapse = ",")
  }, "")
  sprintf("%s=%s", names(values), spelt)
}

repeated <- function(name, values) stats::setNames(values, rep(name, length(values)))

option_values <- function(name, value) {
  takes_pairs <- name %in% c("set", "prior", "at", "spread")
  if (takes_pairs && !is.null(names(value))) return(spell_pairs(value, name))
  text <- spell(value, name)
  if (!takes_pairs && length(text) != 1) refuse("`", name, "` takes one value.")
  if (name %in% c("data", "out", "kernel-from", "simulations-from")) path.expand(text) else text
}

option_name <- function(argument) chartr("_.", "--", argument)

is_option <- function(argument) option_name(argument) %in% .Call(c_option_names)

as_options <- function(arguments) {
  if (!has_names(arguments)) refuse("Options and settings need names, as in `draws = 2000`.")
  arguments <- Filter(Negate(is.null), arguments)
  options <- Map(function(name, value) repeated(name, option_values(name, value)),
                 option_name(names(arguments)), arguments)
  unlist(unname(options))
}

check_priors <- function(priors) {
  if (is.data.frame(priors) || !has_names(priors) || !all(vapply(priors, is_string, NA))) {
    refuse("`priors` must be named strings, as in c(b = \"normal(0, 5)\", sd = \"gamma(2, 1)\").")
  }
}

prior_options <- function(priors) {
  check_priors(priors)
  repeated("prior", spell_pairs(priors, "priors"))
}

# Drawn from R's generator, so that set.seed() repeats a fit. A resumed fit has its seed already.
seed_option <- function(seed, resume) {
  if (is.null(seed) && !isTRUE(resume)) seed <- sample.int(.Machine$integer.max, 1)
  as_options(list(seed = seed))
}
