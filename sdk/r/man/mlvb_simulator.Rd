\name{mlvb_simulator}
\alias{mlvb_simulator}
\title{Make a model of an R function}
\description{
Describes a simulator for \code{\link{mlvb_fit}}, which learns its likelihood from simulations.
}
\usage{
mlvb_simulator(simulate, priors, observed, vectorised = FALSE, cores = 1,
               vectorized = vectorised)
}
\arguments{
\item{simulate}{A function that takes a named vector of parameters, simulates a data set and returns
  its summaries. It uses R's random numbers, which are seeded for it, and must not call
  \code{set.seed}. \code{Inf} says that the
  likelihood is zero.}
\item{priors}{A named string for each parameter, such as \code{c(rate = "gamma(2, 1)")}. A prior's
  support bounds its parameter.}
\item{observed}{The summaries of the real data. The simulator's are matched to them by position,
  unless they have the same names.}
\item{vectorised, vectorized}{If \code{TRUE}, \code{simulate} takes a matrix with a row for each simulation, and
  returns one.}
\item{cores}{The number of forked processes that share the simulations. It changes no digit.}
}
\value{
A model. If \code{simulate} fails or returns \code{NA} during a fit, the error has the class
\code{mlvb_simulator_error}, and holds \code{theta}, \code{seed} and the original error,
\code{parent}.
}
\examples{
summarise <- function(y) c(mean = mean(y), sd = sd(y))
simulate <- function(theta) summarise(rgamma(70, theta[["shape"]], theta[["rate"]]))
model <- mlvb_simulator(simulate, c(shape = "lognormal(1, 1)", rate = "lognormal(-2, 1)"),
                        observed = summarise(precip))
model
\donttest{mlvb_fit(model, simulations = 5000, seed = 1)}
}
