# Errors and warnings, with classes that a script can catch.

refuse <- function(..., class = NULL, fields = list()) {
  stop(structure(
    c(list(message = paste0(...), call = NULL), fields),
    class = c(class, "mlvb_error", "error", "condition")
  ))
}

caution <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "mlvb_warning")))
}

# A doubtful fit raises one warning, with the cause first, so that R's limits cannot hide it.
raise_warnings <- function(warnings, trusted) {
  if (trusted) {
    for (text in warnings) caution(text)
  } else {
    reasons <- paste0("\n- ", warnings, collapse = "")
    caution("This fit should not be trusted:", reasons, class = "mlvb_untrusted")
  }
}

is_string <- function(x) is.character(x) && length(x) == 1 && !is.na(x)

is_flag <- function(x) isTRUE(x) || isFALSE(x)

has_names <- function(x) {
  length(x) == 0 || (!is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x))))
}

listed <- function(words) paste(words, collapse = ", ")
