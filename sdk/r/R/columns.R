# A data frame as the library takes it.

# Outside a UTF-8 locale, enc2utf8 would spell out the bytes of text that is UTF-8 but unmarked.
as_utf8 <- function(text) {
  if (Sys.getlocale("LC_CTYPE") %in% c("C", "POSIX")) {
    Encoding(text)[Encoding(text) == "unknown" & validUTF8(text)] <- "UTF-8"
  }
  enc2utf8(text)
}

# Text and logical values become the factors that model.matrix would make of them.
as_variable <- function(x) {
  if (is.character(x) || is.logical(x)) factor(x) else x
}

# R lets a level be NA or empty, where the engine would see a missing value.
level_labels <- function(x) {
  labels <- as_utf8(levels(x))
  labels[is.na(labels)] <- "NA"
  labels[labels == ""] <- "''"
  labels
}

as_column <- function(x, name) {
  if (!is.atomic(x) || is.complex(x) || NCOL(x) != 1) {
    refuse("The column '", name, "' is not a vector of numbers or labels. Convert it, or drop it.")
  }
  x <- as_variable(x)
  if (!is.factor(x)) return(as.double(x))
  structure(as.integer(x) - 1, levels = level_labels(x), class = if (is.ordered(x)) "ordered")
}

as_columns <- function(data) {
  if (is.null(data)) return(list())
  if (is.matrix(data)) data <- as.data.frame(data)
  if (is.atomic(data)) data <- list(y = data)
  if (!is.list(data) || !has_names(data)) {
    refuse("`data` must be a data frame, a list of named columns, a vector or a file's path.")
  }
  Map(as_column, data, names(data))
}
