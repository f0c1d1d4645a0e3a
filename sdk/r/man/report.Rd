\name{report}
\alias{report}
\alias{print.synthlik_report}
\title{Show a Run's Report}
\description{
  The report has the posterior, the checks, and the observed summaries beside the model's. At the console it
  opens in a browser. In Jupyter, or a \pkg{knitr} document that makes HTML, it is shown in place.
}
\usage{report(fit)}
\arguments{
  \item{fit}{The result of \code{\link{fit}}, or the path of a run's folder.}
}
\value{The path of the page, with a class that shows it when it is printed.}
\examples{
\dontrun{
report("runs/first")
}
}
