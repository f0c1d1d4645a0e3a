\name{read_fit}
\alias{read_fit}
\title{Read a Finished Run}
\description{
  Reads a run that \code{\link{fit}} or the \command{synthlik} command made. It raises the run's warnings
  again and rewrites its report, but makes no simulations.
}
\usage{read_fit(directory)}
\arguments{
  \item{directory}{The run's folder.}
}
\value{The same as \code{\link{fit}}.}
\examples{
\dontrun{
result <- read_fit("runs/first")
}
}
