test_that("a call to glmer keeps its meaning, and its names", {
  skip_if_not_installed("lme4")
  call <- quote(lme4::glmer(cbind(incidence, size - incidence) ~ period + (1 | herd), lme4::cbpp,
                            binomial, nAGQ = 9, control = lme4::glmerControl("bobyqa")))
  peer <- eval(call)
  call[[1]] <- quote(mlvb)
  set.seed(1)
  expect_message(fit <- eval(call), "ignores `nAGQ`, `control`")
  expect_true(fit$trusted)
  expect_named(fit$draws, c("b_Intercept", paste0("b_period", 2:4), "sd_herd__Intercept"))
  expect_near_peer(fixef(fit), fixef(peer), sqrt(diag(as.matrix(vcov(peer)))))
  expect_identical(dimnames(ranef(fit)$herd), dimnames(ranef(peer)$herd))
  expect_lt(max(abs(ranef(fit)$herd - ranef(peer)$herd) / ranef(fit, "sd")$herd), 0.5)

  set.seed(1)
  shares <- mlvb(incidence / size ~ period + (1 | herd), lme4::cbpp, "binomial", weights = size)
  expect_same_fit(shares, fit)
})

test_that("a call to glmmTMB keeps its meaning, though glmmTMB is not attached", {
  skip_if_not_installed("glmmTMB")
  model <- SiblingNegotiation ~ FoodTreatment + offset(log(BroodSize)) + (1 | Nest)
  peer <- glmmTMB::glmmTMB(model, glmmTMB::Owls, zi = ~FoodTreatment, family = poisson)
  fit <- mlvb(model, glmmTMB::Owls, zi = ~FoodTreatment, family = poisson, seed = 1)
  for (part in c("cond", "zi")) {
    expect_near_peer(fixef(fit, part), fixef(peer)[[part]], sqrt(diag(vcov(peer)[[part]])))
  }
  bare <- mlvb(y ~ x + (1 | g), counts, nbinom2(link = "log"), disp = ~flag, seed = 1)
  expect_named(fixef(bare, "disp"), c("(Intercept)", "flagTRUE"))
  expect_same_fit(bare, mlvb(y ~ x + (1 | g), counts, glmmTMB::nbinom2, ~0, ~flag, seed = 1))
})

test_that("nested and crossed groups have lme4's effects", {
  skip_if_not_installed("lme4")
  peer <- lme4::lmer(diameter ~ (1 | plate) + (1 | sample), lme4::Penicillin)
  fit <- mlvb(diameter ~ (1 | plate) + (1 | sample), lme4::Penicillin, seed = 1)
  expect_named(ranef(fit), c("plate", "sample"))
  for (name in c("plate", "sample")) {
    expect_identical(dimnames(ranef(fit)[[name]]), dimnames(ranef(peer)[[name]]))
    expect_lt(max(abs(ranef(fit)[[name]] - ranef(peer)[[name]]) / ranef(fit, "sd")[[name]]), 0.5)
  }
  expect_named(ranef(mlvb(strength ~ (1 | batch / cask), lme4::Pastes, seed = 1)),
               c("batch", "batch:cask"))
})

test_that("terms have the columns of model.matrix", {
  expect_columns_of <- function(terms, data = counts, ...) {
    fit <- fit_counts(update(terms, y ~ . + (1 | g)), data, ...)
    design <- model.matrix(terms, data, contrasts.arg = list(...)$contrasts)
    expect_named(fixef(fit), colnames(design))
    plain <- data.frame(y = data$y, g = data$g, unname(design[, -1]))
    expect_same_fit(fit, fit_counts(y ~ . - g + (1 | g), plain))
  }
  knot <- 0.3
  hinge <- function(x) pmax(x - knot, 0)
  expect_columns_of(~ arm * x + flag + site + dose)
  expect_columns_of(~ hinge(x) + I(x > knot) + cut(time, 3))
  expect_columns_of(~ (poly(x, 2) + flag)^2)
  expect_columns_of(~ arm + site, contrasts = list(site = "contr.helmert"))
  summed <- counts
  contrasts(summed$arm) <- contr.sum(3)
  expect_columns_of(~arm, summed)
  before <- options(contrasts = c("contr.sum", "contr.treatment"))
  on.exit(options(before))
  expect_columns_of(~ flag + dose)
})

test_that("subset, missing values and offsets are R's", {
  holed <- counts
  holed$x[c(3, 50)] <- NA
  holed$site[7] <- NA # not in the model
  left_out <- "high"
  fit <- mlvb(y ~ x + arm + (1 | g), holed, poisson, subset = arm != left_out, offset = log(time),
              seed = 1)
  kept <- holed[holed$arm != "high" & !is.na(holed$x), ]
  expect_same_fit(fit, fit_counts(y ~ x + arm + offset(log(time)) + (1 | g), kept))
  expect_identical(nobs(fit), nrow(kept))
  expect_output(print(fit), "deleted due to missingness")
  expect_error(fit_counts(y ~ x + (1 | g), holed, na.action = na.fail), "missing values")
  expect_error(mlvb(y ~ x + (1 | g), counts, poisson, subset = x > 100), "No row is left")
})

test_that("variables may come from the formula's environment, under any name", {
  fit <- fit_counts(y ~ x + (1 | g))
  expect_same_fit(fit, fit_counts(with(counts, y ~ x + (1 | g)), NULL))
  expect_same_fit(fit, fit_counts(counts$y ~ counts[["x"]] + (1 | counts$g), NULL))
  expect_same_fit(fit, fit_counts("y ~ (1 | g) + x"))
  odd <- setNames(counts[c("y", "x", "g")], c("pi", "body mass", "g"))
  levels(odd$g)[1:4] <- c("", "=1+1", "caf\u00e9, \"au\" lait", "NA")
  expect_warning(oddly <- fit_counts(pi ~ `body mass` + (1 | g), odd), "kept as a level")
  expect_same_fit(fit, oddly)
  expect_named(fixef(oddly), c("(Intercept)", "`body mass`"))
  expect_identical(rownames(ranef(oddly)$g)[-1], levels(odd$g)[-1])
})

test_that("a family may pass through other functions", {
  inner <- function(...) mlvb(y ~ x + (1 | g), counts, ..., seed = 1)
  outer <- function(chosen) inner(family = chosen)
  expect_same_fit(outer(poisson), fit_counts(y ~ x + (1 | g)))
})

test_that("a binary response is read as glm reads it", {
  expected <- mlvb(I(y > 2) ~ x + (1 | g), counts, binomial("probit"), seed = 1)
  expect_gt(fixef(expected)[["x"]], 0)
  two <- mlvb(factor(y > 2, labels = c("z", "a")) ~ x + (1 | g), counts, binomial("probit"),
              seed = 1)
  expect_same_fit(two, expected)
  expect_message(
    three <- mlvb(cut(y, c(-1, 2, 5, Inf)) ~ x + (1 | g), counts, binomial("probit"), seed = 1),
    "every other level is success"
  )
  expect_same_fit(three, expected)
})

test_that("a formula that code has built keeps its meaning", {
  built <- eval(bquote(y ~ .(quote(x + time)):flag + .(quote(1 | g))))
  expect_same_fit(fit_counts(built), fit_counts(y ~ (x + time):flag + (1 | g)))
})

test_that("what cannot be honoured is refused", {
  model <- y ~ x + (1 | g)
  expect_error(fit_counts(model, map = list()), "cannot honour `map`", class = "mlvb_error")
  expect_error(fit_counts(model, darws = 10), "draws")
  expect_error(fit_counts(model, priors = "normal(0, 1)"), "named strings")
  expect_error(fit_counts(y ~ ar1(0 + dose | g)), "ar1")
  expect_error(fit_counts(y ~ x:(1 | g)), "term of its own")
  expect_error(fit_counts(model, ziformula = ~ (1 | g)), "ziformula")
  expect_error(fit_counts("gandk"), "mlvb_fit")
  expect_error(mlvb(model, counts, quasipoisson), "quasipoisson")
  expect_error(mlvb(model, counts, poisson("sqrt")), "sqrt")
  expect_error(mlvb(time ~ x + (1 | g), counts, "Gamma"), "link = \"log\"")
})
