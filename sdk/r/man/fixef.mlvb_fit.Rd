\name{fixef.mlvb_fit}
\alias{fixef.mlvb_fit}
\alias{ranef.mlvb_fit}
\alias{vcov.mlvb_fit}
\alias{fixef}
\alias{ranef}
\title{Read a mixed model's effects}
\description{
The posterior of the effects, under the names that \pkg{lme4} gives them. The generics are those of
\pkg{nlme}, which \pkg{lme4} and \pkg{glmmTMB} share.
}
\usage{
\method{fixef}{mlvb_fit}(object, component = c("cond", "zi", "disp"), ...)
\method{vcov}{mlvb_fit}(object, component = c("cond", "zi", "disp"), ...)
\method{ranef}{mlvb_fit}(object, statistic = c("mean", "sd"), ...)
}
\arguments{
\item{object}{A fit.}
\item{component}{The coefficients of \code{formula}, \code{ziformula} or \code{dispformula}.}
\item{statistic}{Which figure of each effect's posterior to give.}
\item{\dots}{Not used.}
}
\value{
\code{fixef} gives a named vector of posterior means, and \code{vcov} their posterior covariance.
\code{ranef} gives a list with a data frame for each grouping factor, which has a row for each group.
}
