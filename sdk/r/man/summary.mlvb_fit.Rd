\name{summary.mlvb_fit}
\alias{summary.mlvb_fit}
\alias{print.mlvb_fit}
\alias{plot.mlvb_fit}
\alias{confint.mlvb_fit}
\title{Read a fit}
\description{
\code{print} shows the command's table and its verdict. \code{plot} draws each parameter's
posterior, with its median and its central 90\%. \code{as.data.frame}, \code{as.matrix} and
\code{posterior::as_draws_df} give the draws.

The draws are resampled by weight, and form no Markov chain. Take their error from \code{mcse}, not
from R-hat or a chain's effective size.
}
\usage{
\method{print}{mlvb_fit}(x, ...)
\method{summary}{mlvb_fit}(object, ...)
\method{plot}{mlvb_fit}(x, parameters = names(x$draws), ask = NULL, ...)
\method{confint}{mlvb_fit}(object, parm = names(object$draws), level = 0.95, ...)
}
\arguments{
\item{x, object}{A fit.}
\item{parameters, parm}{The parameters' names or numbers.}
\item{ask}{Whether to wait before each page. By default it does on a screen, if there are several.}
\item{level}{The probability of the central credible interval.}
\item{\dots}{For \code{plot}, graphical parameters such as \code{col}.}
}
\value{
\code{summary} gives a data frame with a row for each parameter: \code{mean}, \code{sd}, the
quantiles \code{q05}, \code{q50} and \code{q95}, the mean's Monte Carlo error \code{mcse}, and the
\code{prior}. \code{confint} gives a matrix.
}
