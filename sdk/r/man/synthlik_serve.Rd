\name{synthlik_serve}
\alias{synthlik_serve}
\title{Serve a Model to the Command}
\description{
  Ends the script of a config's \code{simulator: {name: script, command: [Rscript, model.R]}}.
  It answers the requests of the \command{synthlik} command until its input closes.
  To stay within R, use \code{\link{fit}} instead.
}
\usage{synthlik_serve(simulate, summarise = identity, parameters = NULL)}
\arguments{
  \item{simulate, summarise}{As for \code{\link{fit}}.}
  \item{parameters}{The config's names, in the order that \code{theta} should have. The default is the config's order.}
}
\value{\code{NULL}, invisibly.}
\examples{
\dontrun{
library(synthlik)
synthlik_serve(function(theta) rexp(10, theta[["rate"]]), mean)
}
}
