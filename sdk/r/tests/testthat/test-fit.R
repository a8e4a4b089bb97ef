test_that("one plugin, seed and data give the command's digits", {
  command <- Sys.getenv("MLVB_COMMAND")
  skip_if(command == "", "MLVB_COMMAND does not name the command")
  expect_digits <- function(out, data, ...) {
    file <- tempfile()
    other <- tempfile()
    write.csv(format(data, digits = 17, trim = TRUE), file, row.names = FALSE, quote = FALSE)
    arguments <- c("fit", ..., "--data", file, "--seed", "1", "--out", other, "--quiet")
    expect_identical(system2(command, shQuote(arguments), stdout = FALSE), 0L)
    draws <- lapply(file.path(c(out, other), "draws.csv"), function(path) readLines(path)[-1])
    expect_identical(draws[[1]], draws[[2]])
  }
  out <- tempfile()
  fit <- fit_counts(y ~ log(time) + dose + (1 | g), priors = c(b = "normal(0, 2)"), out = out)
  expect_digits(out, counts, "glmm", "--set", "formula=y ~ log(time) + ordered(dose) + (1 | g)",
                "--set", "family=poisson", "--prior", "b=normal(0, 2)")
  expect_equal(fit$draws, read.csv(file.path(out, "draws.csv")), tolerance = 1e-15)

  mlvb_fit("gandk", counts$x, seed = 1, out = out, overwrite = TRUE)
  expect_digits(out, counts["x"], "gandk")
})

test_that("the package has its own plugins, and takes any by its path", {
  by_name <- mlvb_fit("glmm", counts, formula = y ~ x + (1 | g), family = "poisson", seed = 1)
  file <- tempfile()
  write.csv(counts, file, row.names = FALSE)
  path <- system.file("engine/lib/mlvb/plugins/glmm.so", package = "mlvb", mustWork = TRUE)
  by_path <- mlvb_fit(path, file, settings = list(formula = "y ~ x + (1 | g)", family = "poisson"),
                      seed = 1)
  expect_same_fit(by_name, by_path)
  expect_same_fit(by_name, fit_counts(y ~ x + (1 | g)))
  expect_error(mlvb_fit("glm"), dirname(normalizePath(path)), fixed = TRUE, class = "mlvb_error")
  expect_error(mlvb_fit("gandk", list(y = list(1))), "not a vector")
  expect_error(mlvb_fit("gandk", list(y = numeric())), "no values")
})

test_that("a series has its smoothed states, across a gap too", {
  flow <- replace(Nile[1:40], 10:12, NA)
  states <- mlvb_fit("local_level", flow, seed = 1)$states
  states <- states[states$state != "y_rep", ]
  expect_identical(states$row, 1:40)
  expect_gt(states$sd[11], states$sd[16])
  expect_gt(states$mean[24] - states$mean[34], 100) # the level fell in 1898
})

test_that("set.seed repeats a fit, and a seed leaves R's generator alone", {
  seeds <- vapply(c(1, 1, 2), function(seed) {
    set.seed(seed)
    mlvb(y ~ (1 | g), counts, poisson)$result$settings$seed
  }, 0)
  expect_identical(duplicated(seeds), c(FALSE, TRUE, FALSE))
  before <- .Random.seed
  fit_briefly(normal_mean())
  expect_identical(.Random.seed, before)
})

test_that("a doubtful fit says so wherever it is shown", {
  expect_warning(fit <- fit_counts(y ~ x + (1 | g), iterations = 1e6, max_samples = 1e5),
                 "should not be trusted", class = "mlvb_untrusted")
  expect_false(fit$trusted)
  expect_output(print(fit), "Warning: ")
  expect_output(print(summary(fit)), "NOT be trusted")
})

test_that("an interrupt stops a plugin's fit, and frees its folder", {
  out <- tempfile()
  # The checkpoint shows that the fit, which would run for hours, has begun.
  script <- sprintf("until [ -e %s/checkpoint ]; do sleep 0.1; done; kill -INT %d", shQuote(out),
                    Sys.getpid())
  system2("timeout", c("60", "sh", "-c", shQuote(script)), wait = FALSE)
  ending <- tryCatch(interrupt = function(condition) "interrupted", {
    fit_counts(y ~ x + (1 | g), iterations = 1e7, out = out, checkpoint_seconds = 0.1,
               max_seconds = 60)
  })
  expect_identical(ending, "interrupted")
  expect_true(fit_counts(y ~ x + (1 | g), out = out, overwrite = TRUE)$trusted)
})

test_that("a fit works in a forked process, after one has run on threads", {
  fit <- fit_counts(y ~ x + (1 | g), threads = 2)
  child <- parallel::mcparallel(fit_counts(y ~ x + (1 | g), threads = 2))
  expect_identical(parallel::mccollect(child, wait = FALSE, timeout = 60)[[1]]$draws, fit$draws)
})

test_that("the methods agree with the draws, after saving too", {
  fit <- unserialize(serialize(mlvb(y ~ x + (x || g), counts, poisson, seed = 1), NULL))
  table <- summary(fit)
  expect_lt(max(abs(colMeans(fit$draws) - table$mean) / table$sd), 4 / sqrt(nrow(fit$draws)))
  expect_equal(unname(confint(fit, "b_x", 0.9)[1, ]), c(table$q05[2], table$q95[2]),
               tolerance = 0.05)
  expect_equal(sqrt(vcov(fit)["x", "x"]), table["b_x", "sd"], tolerance = 0.05)
  expect_identical(dim(fit$result$variational$cov), c(4L, 4L))
  expect_named(ranef(fit)$g, c("(Intercept)", "x"))
  expect_named(fixef(update(fit, . ~ . - x)), "(Intercept)")
  expect_output(print(fit), "sd_g__x")

  file <- tempfile()
  pdf(file, compress = FALSE, useKerning = FALSE)
  plot(fit, c("b_x", "sd_g__x"))
  dev.off()
  expect_length(grep("sd_g__x", readLines(file, warn = FALSE), useBytes = TRUE), 1)
  expect_error(plot(fit, "x"), "no parameter x")

  skip_if_not_installed("posterior")
  draws <- posterior::as_draws_df(fit)
  expect_identical(posterior::variables(draws), rownames(table))
  expect_identical(draws$b_x, fit$draws$b_x)
  expect_identical(posterior::summarise_draws(fit, "mean")$variable, rownames(table))
})
