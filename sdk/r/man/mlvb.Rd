\name{mlvb}
\alias{mlvb}
\title{Fit a mixed model}
\description{
Finds the posterior of a generalised linear mixed model. It takes a call to \code{lmer},
\code{glmer} or \code{glmmTMB} with the name changed.
}
\usage{
mlvb(formula, data = NULL, family = "gaussian", ziformula = ~0, dispformula = ~1,
     weights = NULL, offset = NULL, contrasts = NULL,
     na.action = getOption("na.action"), subset = NULL, priors = NULL, ...,
     seed = NULL, quiet = !interactive())
}
\arguments{
\item{formula}{A formula as in \pkg{lme4}. Its variables come from \code{data}, and then from the
  formula's environment.}
\item{data}{A data frame. Its factors keep their order and their contrasts.}
\item{family}{A family, its function or its name: \code{gaussian}, \code{binomial},
  \code{poisson}, \code{Gamma(link = "log")}, \code{nbinom1}, \code{nbinom2},
  \code{truncated_poisson}, \code{truncated_nbinom1}, \code{truncated_nbinom2},
  \code{betabinomial}, \code{beta_family}, \code{t_family} or \code{cumulative}. \pkg{glmmTMB} need
  not be attached.}
\item{ziformula, dispformula}{Fixed effects on the log-odds of an extra zero, and on the log of the
  dispersion.}
\item{weights, offset, contrasts, na.action, subset}{As in \code{glmer}.}
\item{priors}{Named strings, such as \code{c(b = "normal(0, 5)", sd = "gamma(2, 1)")}. A name is a
  parameter's, or a class: \code{b} covers every \code{b_*}. The defaults are weak, and scaled to
  the data; \code{summary} shows them.}
\item{\dots}{Options of the engine, as for \code{\link{mlvb_fit}}. Arguments that only steer an
  optimiser, such as \code{control}, \code{nAGQ}, \code{start} and \code{REML}, are ignored with a
  message. \code{map}, \code{doFit} and \code{devFunOnly} are refused.}
\item{seed, quiet}{As for \code{\link{mlvb_fit}}.}
}
\value{A fit, as from \code{\link{mlvb_fit}}.}
\seealso{\code{\link{summary.mlvb_fit}}, \code{\link{fixef.mlvb_fit}}}
\examples{
fit <- mlvb(distance ~ age + Sex + (1 | Subject), nlme::Orthodont, seed = 1, threads = 2)
fit
fixef(fit)
}
