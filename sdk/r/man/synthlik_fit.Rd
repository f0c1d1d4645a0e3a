\name{synthlik_fit}
\alias{synthlik_fit}
\alias{print.synthlik_fit}
\alias{summary.synthlik_fit}
\alias{plot.synthlik_fit}
\alias{predict.synthlik_fit}
\title{Look at a Posterior, and Predict from It}
\description{
  Methods for the result of \code{\link{fit}}. \code{print} shows the posterior's table, the verdict of the
  checks and any warnings. \code{plot} draws each parameter's histogram, with its median and central 95\%
  interval, and the draws of each pair. The \pkg{posterior} package takes the result, or its \code{draws}.
}
\usage{
\method{print}{synthlik_fit}(x, ...)
\method{summary}{synthlik_fit}(object, ...)
\method{plot}{synthlik_fit}(x, parameters = NULL, pairs = NULL, ...)
\method{predict}{synthlik_fit}(object, n = 1000, ..., seed = NULL, workers = NULL, progress = FALSE)
}
\arguments{
  \item{x, object}{The result of \code{\link{fit}}.}
  \item{parameters}{The names of those to plot. A vector's name gives all of its elements.}
  \item{pairs}{Whether to plot each pair too. By default it does so for up to six parameters.}
  \item{n}{How many simulations to make.}
  \item{seed}{Their seed. The default is the run's.}
  \item{workers, progress}{As for \code{\link{fit}}.}
  \item{\dots}{For \code{plot}, further graphical parameters.}
}
\value{
  \code{summary} returns a data frame with a row for each parameter. \code{predict} returns one with \code{n} rows,
  each a posterior draw and the summaries simulated from it. \code{print} and \code{plot} return \code{x}, invisibly.
}
\examples{
\dontrun{
result <- read_fit("runs/first")
summary(result)["rate", "mean"]
hist(predict(result, n = 500)$s1)
}
}
