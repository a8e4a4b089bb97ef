# As many panels as stay legible on a device of the default size.
panels_a_page <- 12

plot.mlvb_fit <- function(x, parameters = names(x$draws), ask = NULL, ...) {
  draws <- chosen_draws(x, parameters)
  if (is.null(ask)) ask <- ncol(draws) > panels_a_page && grDevices::dev.interactive()
  before <- graphics::par(
    mfrow = grDevices::n2mfrow(min(ncol(draws), panels_a_page)),
    mar = c(2.5, 1, 2, 1), oma = c(0, 0, if (x$trusted) 0 else 2, 0), ask = ask
  )
  on.exit(graphics::par(before))
  for (name in names(draws)) {
    plot_marginal(draws[[name]], name, ...)
    if (!x$trusted) graphics::mtext("This fit should NOT be trusted", outer = TRUE, col = "red3")
  }
  invisible(x)
}

# A histogram, since a smooth density would spill past a bound, and blur whole numbers and modes.
plot_marginal <- function(draws, name, col = "steelblue", ...) {
  bins <- 40
  shown <- stats::quantile(draws, c(0.001, 0.999), type = 1) # a heavy tail would crush the rest
  is_whole <- all(draws == round(draws))
  breaks <- if (is_whole) {
    step <- max(1, ceiling(diff(shown) / bins))
    seq(shown[1] - 0.5, shown[2] + step, by = step)
  } else {
    bins
  }
  counts <- graphics::hist(draws[draws >= shown[1] & draws <= shown[2]], breaks, plot = FALSE)
  central <- stats::quantile(draws, c(0.05, 0.95))
  inside <- counts$mids >= central[1] & counts$mids <= central[2]
  plot(counts, freq = FALSE, main = name, xlab = "", ylab = "", yaxt = "n", border = NA,
       col = ifelse(inside, col, grDevices::adjustcolor(col, alpha.f = 0.4)), ...)
  graphics::abline(v = stats::median(draws))
}
