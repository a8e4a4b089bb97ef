# Rscript peers.R PEER DATA.csv FORMULA REPEATS
# Fits a logistic random-intercept model. Prints the median seconds of the fitting call alone, then
# the estimates, then their sds; the random effect's sd comes last, and NaN marks what a peer lacks.
arguments <- commandArgs(trailingOnly = TRUE)
peer <- arguments[1]
data <- read.csv(arguments[2])
formula <- as.formula(arguments[3])
package <- switch(peer, glmer = "lme4", glmmTMB = "glmmTMB", "rstanarm")
suppressMessages(library(package, character.only = TRUE))

stan <- function(...) {
  wide <- rstanarm::normal(0, sqrt(50))
  rstanarm::stan_glmer(formula, data, binomial, prior = wide, prior_intercept = wide,
                       prior_covariance = rstanarm::decov(shape = 1, scale = 10),
                       seed = 1, refresh = 0, ...)
}
fit_once <- switch(peer,
  glmer = function() glmer(formula, data, binomial, nAGQ = 25),
  glmmTMB = function() glmmTMB(formula, data, binomial),
  nuts = function() stan(chains = 4, cores = parallel::detectCores()),
  function() stan(algorithm = peer))

seconds <- numeric(as.integer(arguments[4]))
for (i in seq_along(seconds)) {
  capture.output(seconds[i] <- system.time(fit <- suppressWarnings(fit_once()))[["elapsed"]])
}

if (package == "rstanarm") {
  draws <- cbind(as.matrix(fit, pars = names(fixef(fit))),
                 sqrt(as.matrix(fit, regex_pars = "^Sigma")))
  estimates <- apply(draws, 2, median)
  sds <- apply(draws, 2, sd)
} else {
  part <- if (peer == "glmmTMB") function(x) x$cond else identity
  estimates <- c(part(fixef(fit)), sqrt(part(VarCorr(fit))[[1]][1, 1]))
  sds <- c(sqrt(diag(as.matrix(part(vcov(fit))))), NaN)
}
cat(median(seconds), "\n", estimates, "\n", sds, "\n")
