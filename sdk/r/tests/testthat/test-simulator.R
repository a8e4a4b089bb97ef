test_that("a simulator has its exact posterior, however it is called", {
  fit <- fit_briefly(normal_mean())
  vectorised <- function(theta) rnorm(nrow(theta), theta[, "mu"], sqrt(1 / 10))
  # A regression on 2000 simulations has an error of about 0.03 sd.
  for (one in list(fit, fit_briefly(normal_mean(vectorised, vectorised = TRUE)))) {
    expect_true(one$trusted)
    expect_lt(abs(summary(one)$mean - 0.8 * 10 / 11) * sqrt(11), 0.15)
    expect_lt(abs(log(summary(one)$sd * sqrt(11))), 0.15)
  }
  expect_identical(fit_briefly(normal_mean(cores = 2), threads = 1)$draws, fit$draws)
})

test_that("summaries that bear the observed names are matched by them", {
  priors <- c(a = "normal(0, 1)", b = "uniform(0, 3)")
  model <- mlvb_simulator(function(theta) rev(theta + rnorm(2, 0, 0.1)), priors, c(a = -1, b = 2))
  expect_equal(summary(fit_briefly(model))$mean, c(-1, 2), tolerance = 0.05)
})

test_that("an error comes back with the theta and the seed that repeat it", {
  fragile <- function(theta) if (theta > 1 && runif(1) < 0.5) stop("too far") else rnorm(1, theta)
  for (cores in 1:2) {
    error <- expect_error(fit_briefly(normal_mean(fragile, cores = cores)),
                          "failed: too far\n  at mu = ", class = "mlvb_simulator_error")
    set.seed(error$seed)
    expect_error(fragile(error$theta), "too far")
    expect_identical(conditionMessage(error$parent), "too far")
  }
  in_batches <- function(theta) if (any(theta > 1)) stop("too far") else theta
  error <- expect_error(fit_briefly(normal_mean(in_batches, vectorised = TRUE)), "at mu = ")
  expect_gt(error$theta, 1)
})

test_that("failures and infinities may count as zero likelihood", {
  bounded <- function(beyond) {
    normal_mean(function(theta) if (theta > 1) beyond() else mean(rnorm(10, theta)))
  }
  rejected <- suppressWarnings(fit_briefly(bounded(function() Inf)))
  failed <- suppressWarnings(fit_briefly(bounded(function() stop("no")), on_failure = "zero"))
  expect_gt(failed$result$cost$failures, 0)
  expect_identical(failed$draws, rejected$draws)
  expect_lt(mean(rejected$draws$mu > 1), 0.05) # 0.18 without the bound
})

test_that("a value that is not the summaries is refused", {
  returning <- function(value, ...) fit_briefly(normal_mean(function(theta) value, ...))
  expect_error(returning(NA), "NA or NaN for the summary 's1'\n  at mu = ")
  expect_error(returning(1:2), "length 2")
  expect_error(returning("1"), "class character")
  expect_error(returning(NULL), "class NULL")
  expect_error(returning(matrix(0, 1, 5), vectorised = TRUE), "a 1 x 5 matrix")
  expect_error(mlvb_simulator(identity, c(mu = "normal(0, 1)"), NA), "finite")
  expect_error(mlvb_fit(mlvb_simulator(identity, c(mu = "nomral(0, 1)"), 1)), "nomral")
})

test_that("a simulator of one theta that is called vectorised is told so, in either spelling", {
  for (one in list(function(theta) rnorm(1, theta[["mu"]]), function(theta) rnorm(1, theta[1]))) {
    expect_error(fit_briefly(normal_mean(one, vectorized = TRUE)), "vectorised = FALSE")
  }
  expect_error(normal_mean(vectorised = TRUE, vectorized = FALSE), "only one")
})

test_that("a simulator that sets its own seed is doubted", {
  fit <- suppressWarnings(fit_briefly(normal_mean(function(theta) {
    set.seed(1)
    rnorm(1, theta)
  })))
  expect_false(fit$trusted)
  expect_match(fit$warnings, "ignores its seed", all = FALSE)
})

test_that("an interrupt stops at once, and the folder keeps every simulation", {
  calls <- 0
  interrupt_at <- 0
  model <- normal_mean(function(theta) {
    calls <<- calls + 1
    if (calls == interrupt_at) {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      Sys.sleep(60)
    }
    mean(rnorm(10, theta))
  })
  whole <- fit_briefly(model)
  needed <- calls
  calls <- 0
  interrupt_at <- 700
  out <- tempfile()
  ending <- tryCatch(fit_briefly(model, out = out), interrupt = function(condition) "interrupted")
  expect_identical(ending, "interrupted")
  expect_identical(calls, interrupt_at)
  expect_error(fit_briefly(normal_mean(), out = out, resume = TRUE), class = "mlvb_error")
  expect_identical(mlvb_fit(model, simulations = 2000, out = out, resume = TRUE)$draws, whole$draws)
  expect_identical(calls, needed + 1)
})

test_that("a simulator runs in the session's locale, and may itself fit a model", {
  seen <- NULL
  model <- normal_mean(function(theta) {
    seen <<- list(toupper("\u00e9"), fit_counts(y ~ (1 | g))$trusted)
    stop("enough")
  })
  expect_error(fit_briefly(model), "enough")
  expect_identical(seen, list(toupper("\u00e9"), TRUE))
})
