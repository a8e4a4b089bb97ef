# Writes what lme4 makes of each formula below, for test_matrix.c. In this
# folder, with lme4 installed:  Rscript make.R
#
# expected.tsv has, for each case, the formula and its subset; each column of X;
# the offset; and Z Z' (1, 2, 3, ...)', which does not depend on Z's order.
suppressMessages(library(lme4))
library(splines)
invisible(Sys.setlocale("LC_COLLATE", "C"))

set.seed(1)
rows <- 24
write.csv(data.frame(
  y = round(rnorm(rows), 2),
  x = round(rnorm(rows, 0, 2), 2),
  z = round(runif(rows, 0.5, 9), 2),
  year = sample(2001:2012, rows, replace = TRUE),
  dose = rep(c(0.5, 2, 10, 1), 6),
  a = rep(c("p", "q", "r"), 8),
  b = rep(c("u", "v"), each = 12),
  size = sample(rep(c("small", "medium", "large"), 8)),
  flag = sample(c(TRUE, FALSE), rows, replace = TRUE),
  g = rep(1:6, each = 4),
  h = rep(1:2, 12)
), "table.csv", row.names = FALSE, quote = FALSE)
data <- read.csv("table.csv", stringsAsFactors = TRUE)

fixed <- c(
  "a * b * x", "0 + a:b", "0 + x + a * b", "b / a + a:z", "(a + b + x)**2",
  "a %in% b", "b + (x + z) %in% (a + b)", "factor(dose) * b - 1",
  "poly(x, 3)", "poly(year, degree = 5)", "poly(z, 1):a",
  "poly(x, 2, raw = TRUE) * b", "ns(x, 1)", "ns(x, 2)", "splines::ns(z, df = 5)",
  "ns(year, 3):b", "0 + ns(z, 4, intercept = TRUE)",
  "ns(x, knots = c(1, -1), Boundary.knots = c(-2, 2))",
  "ns(z, 3, Boundary.knots = c(2, 8))", "bs(x)", "bs(z, df = 6)",
  "bs(z, knots = 4, degree = 1)", "ordered(dose) * b", "0 + ordered(g)",
  "ordered(g)", "ordered(a):x", "factor(a, ordered = TRUE)",
  "ordered(size, levels = c('small', 'medium', 'large'))",
  "relevel(a, ref = 'q') * b", "relevel(factor(dose), 3)",
  "factor(dose, levels = c(10, 2, 1, 0.5, 7))",
  "factor(dose, labels = c('low', 'low', 'mid', 'high'))",
  "interaction(a, b)", "interaction(b, h, flag, sep = '_', drop = TRUE)",
  "dummy(a)", "dummy(a, 'r'):x + dummy(size, c('small', 'large'))",
  "sin(2 * pi * z) + cos(2 * pi * z) + tan(x) + I(pi / z)",
  "round(dose) + round(x, 1) + round(year, -1) + floor(x) + ceiling(z)",
  "log(z, 2) + log(z + 1, base = 3) + qlogis(z / 10) + sign(x) + asinh(x)",
  "I(x > 0 & z < 5) + I(!flag & !x < -1) + (z >= 4)",
  "I(a %in% c('p', 'r')) + I(year %in% 2003:2006) + I(dose %in% c(0.5, 10))",
  "I('q' == a) + I(0 < x) + I(ordered(dose) > 1) + I(factor(g) != 3)",
  "I(x ** 2) + I(-2 ** z) + I(x %% 2) + I(year %/% 5)",
  "flag * x", "I(flag * x) + I(1 - flag) + I((flag == TRUE) + z)",
  "ifelse(x > 0, log(x), z) + pmax(x, 0) + pmin(z, 3) + as.numeric(size)",
  "I((x - mean(x)) / sd(x)) + I(z > median(z)) + I(max(year) / year - min(z))",
  "scale(x) + scale(z, scale = FALSE) + scale(year, 2000, 10)",
  "scale(z, center = FALSE) + offset(log(z)) + offset(x)",
  "x + I(2 * x + 1) + z", "factor(g) + b", "factor(dose) * factor(h)", "a:b"
)
cases <- c(
  lapply(paste("y ~", fixed, "+ (1 | g)"), c, ""),
  lapply(c(
    "y ~ 1 | g", "y ~ x | g", "y ~ x + (1 | b / g / h)", "y ~ (x | g:h)",
    "y ~ (a | b) + (1 | g) + (0 + z | h)", "y ~ (x + z || g) + (1 | year)",
    "y ~ (poly(x, 2) | g) + (0 + dummy(a, 'q') | g)",
    "y ~ (1 | a:b) + (1 | h)"
  ), c, ""),
  list(
    c("y ~ scale(x) + poly(z, 2) + ns(year, 2) + (1 | g)", "z > 4 | x < -1"),
    c("y ~ a * b + ordered(dose) + (x | g)", "a != 'p' & !(g %in% c(1, 4))"),
    c("y ~ log(x) + offset(z) + (1 | g)", "x > 0"),
    c("y ~ x + (1 | g)", "flag")
  )
)

unchecked <- lmerControl(
  check.nobs.vs.nlev = "ignore", check.nobs.vs.nRE = "ignore",
  check.scaleX = "ignore", check.rankX = "silent.drop.cols"
)
numbers <- function(kind, name, values) {
  digits <- as.character(signif(round(as.vector(values), 12), 10))
  paste(kind, name, paste(digits, collapse = " "), sep = "\t")
}
describe <- function(case) {
  arguments <- list(as.formula(case[1]), data, control = unchecked)
  if (nzchar(case[2])) arguments$subset <- str2lang(case[2])
  model <- suppressWarnings(do.call(lFormula, arguments))
  offset <- model.offset(model$fr)
  zt <- as.matrix(model$reTrms$Zt)
  c(
    paste("case", case[1], case[2], sep = "\t"),
    mapply(numbers, "column", colnames(model$X), asplit(model$X, 2)),
    if (!is.null(offset)) numbers("offset", "", offset),
    numbers("random", "", crossprod(zt, zt %*% seq_len(ncol(zt))))
  )
}
writeLines(unlist(lapply(cases, describe)), "expected.tsv")
