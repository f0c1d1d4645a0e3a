\name{fit}
\alias{fit}
\alias{synthlik}
\alias{synthlik-package}
\title{Find the Posterior of a Simulator}
\description{
  Finds the posterior of a model that you can simulate from, by Bayesian synthetic likelihood.
  The simulations run on all cores. The run is kept in a folder, so it can be stopped and resumed.
}
\usage{
fit(simulate, data, priors, summarise = identity, ...,
    simulations = NULL, seed = NULL, workers = NULL, out = NULL, resume = FALSE,
    progress = !isTRUE(getOption("knitr.in.progress")), globals = character())
}
\arguments{
  \item{simulate}{A function of \code{theta}, a named vector of the parameters, that returns one data set.
    Write \code{theta[["rate"]]} for a parameter, or for all the elements of a vector.
    It uses R's own random numbers, and must not set the seed. It returns \code{NA} for an invalid simulation.}
  \item{data}{The observed data, in the form that \code{simulate} returns. They reach \code{summarise} unchanged.}
  \item{priors}{A list with a name for each parameter. An item is a prior such as \code{"gamma(2, 1)"}, a number
    to fix the parameter at, or a list with any of \code{prior}, \code{size}, \code{lower}, \code{upper} and \code{start}.}
  \item{summarise}{A function that reduces a data set, simulated or observed, to a few numbers.}
  \item{\dots}{Other keys of a config: \code{sampler}, \code{likelihood}, \code{constraints}, \code{exclude},
    \code{directory}, and extras for \code{observed} and \code{simulator}. The default sampler is the emulator.
    With \code{observed = list(independent = TRUE)}, each item or row of \code{data} is a data set of its own.}
  \item{simulations}{The most simulations that the run may make. Under the emulator the default is 10,000.}
  \item{seed}{A whole number that fixes the draws. The default is 1. \code{set.seed} has no effect on them.}
  \item{workers}{How many R processes simulate. The default is one for each core.}
  \item{out}{The run's folder. The default is a new one under \file{synthlik-runs} in the working directory.
    Another run is never overwritten.}
  \item{resume}{Whether to continue the run in \code{out}, or extend it to more \code{simulations}.
    If there is none, it is started. A change to the data, the priors or the model is refused.}
  \item{progress}{Whether to show progress and notes.}
  \item{globals}{Names of variables that the workers need but the code does not spell out.}
}
\details{
  The functions run in other R processes. The variables and functions that they name go with them, as do
  S3 and S4 methods, attached packages, \code{.libPaths()}, the working directory, and the options that they
  read. A connection or an external pointer cannot, and is an error. Each process has its own copies,
  so a change that the model makes to a variable does not come back.

  The work is done by the \command{synthlik} command. It is sought in \code{getOption("synthlik.binary")},
  then in the environment variable \env{SYNTHLIK_BINARY}, then on \env{PATH}. It comes in a release archive, or with
  Synthlik's Python wheel, or from \command{go install ./cmd/synthlik} in a checkout.
}
\section{Conditions}{
  Every error has the class \code{synthlik_error}. Bad input is also a \code{synthlik_input_error}, a model that
  failed, crashed or timed out a \code{synthlik_model_error}, a missing command a \code{synthlik_not_found}, and a command that
  something other than R stopped a \code{synthlik_interrupted}. Each doubt about the result is a warning
  of class \code{synthlik_warning}. An interrupt stops the run and keeps its work.

  Each condition has a \code{code}, which names the kind of fault. It may have a \code{key}, the argument at fault,
  and a \code{remedy}.
}
\value{
  A list of class \code{\link{synthlik_fit}}, which holds:
  \item{draws}{A data frame with a column for each free parameter, \code{.chain} and \code{.iteration}.}
  \item{summary}{A data frame with a row for each: its mean, SD, quantiles and diagnostics.}
  \item{warnings, notes}{What the run had to say.}
  \item{log_evidence, log_evidence_se}{The log marginal likelihood of the summaries, and its standard error, or \code{NA}.}
  \item{simulations}{How many were made.}
  \item{directory}{The run's folder.}
  \item{printed}{The lines that the command printed.}
}
\seealso{\code{\link{synthlik_fit}}, \code{\link{report}}, \code{\link{read_fit}}}
\examples{
\dontrun{
waits <- c(0.21, 0.73, 0.05, 1.42, 0.38, 0.16, 0.92, 0.47, 0.29, 0.61)
simulate <- function(theta) rexp(10, theta[["rate"]])

result <- fit(simulate, waits, list(rate = "gamma(2, 1)"), summarise = mean)
result
plot(result)
}
}
