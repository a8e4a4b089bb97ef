\name{mlvb_fit}
\alias{mlvb_fit}
\title{Fit a plugin or a simulator}
\description{
Fits any model, as the command \code{mlvb fit} does, and to the same digits.
}
\usage{
mlvb_fit(model, data = NULL, ..., settings = list(), priors = NULL, seed = NULL,
         quiet = !interactive())
}
\arguments{
\item{model}{A shipped plugin's name, such as \code{"gandk"}; the path of a compiled plugin; or the
  value of \code{\link{mlvb_simulator}}. A plugin is code that runs inside R, so use only those
  that you trust.}
\item{data}{A data frame, a list of named columns, a vector or the path of a file.}
\item{\dots}{Options of the command, with \code{_} for \code{-}; any other name is a setting of the
  plugin. Where a message says \code{--max-seconds 60}, write \code{max_seconds = 60}. The
  commonest are \code{draws}, \code{threads}, \code{simulations}, \code{max_seconds},
  \code{drop_missing}, and \code{out} with \code{resume} or \code{overwrite}.}
\item{settings}{A named list of the plugin's settings, for those that share a name with an option.}
\item{priors}{Named strings, such as \code{c(mu = "normal(0, 5)")}, that replace the model's own.}
\item{seed}{A whole number, or a string of digits. By default it is drawn from R's generator, so
  \code{set.seed} repeats a fit.}
\item{quiet}{Whether to hide the progress line.}
}
\value{
A list of class \code{mlvb_fit}, which can be saved like any other.
\item{trusted}{\code{FALSE} if the posterior should not be trusted. A warning of class
  \code{mlvb_untrusted} then says why.}
\item{warnings, notes}{Doubts about the fit, and how the input was read.}
\item{draws}{A data frame of equally weighted draws.}
\item{effects, states}{Data frames of the groups' effects and of the smoothed states, if the model
  has them.}
\item{result}{All that the command's JSON holds, such as \code{log_evidence}.}
Errors from the engine have the class \code{mlvb_error}.
}
\seealso{\code{\link{mlvb}}, \code{\link{summary.mlvb_fit}}}
\examples{
returns <- 100 * diff(log(EuStockMarkets[, "DAX"]))
mlvb_fit("gandk", returns, seed = 1, threads = 2)
}
