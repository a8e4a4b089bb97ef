# Counts in 20 groups, with a variable of every kind.
counts <- local({
  set.seed(1)
  n <- 160
  data <- data.frame(
    g = factor(rep(1:20, each = 8)), x = rnorm(n), time = runif(n, 1, 3), flag = runif(n) < 0.5,
    arm = factor(sample(c("low", "high", "none"), n, TRUE), c("none", "low", "high")),
    dose = ordered(sample(1:3, n, TRUE)), site = sample(c("b", "A", "c"), n, TRUE)
  )
  data$y <- rpois(n, data$time * exp(0.5 + 0.4 * data$x + rnorm(20, 0, 0.7)[data$g]))
  data
})

fit_counts <- function(formula, data = counts, ...) mlvb(formula, data, poisson, ..., seed = 1)

# The two have the same model, so one seed gives them the same posterior, but for rounding.
expect_same_fit <- function(fit, other) {
  testthat::expect_equal(unname(as.matrix(fit)), unname(as.matrix(other)), tolerance = 1e-6)
}

# Under weak priors and with these data, a posterior mean lies well within a standard error of the
# maximum of the likelihood. A model that is misread does not.
expect_near_peer <- function(means, estimates, errors) {
  testthat::expect_identical(names(means), names(estimates))
  testthat::expect_lt(max(abs(means - estimates) / errors), 0.5)
}

# The mean of ten draws of N(mu, 1), under a N(0, 1) prior.
normal_mean <- function(simulate = function(theta) mean(rnorm(10, theta[["mu"]])), ...) {
  mlvb_simulator(simulate, c(mu = "normal(0, 1)"), observed = 0.8, ...)
}

fit_briefly <- function(model, ...) mlvb_fit(model, simulations = 2000, seed = 1, ...)
