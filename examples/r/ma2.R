# MA(2). The series is its own summaries.
source("../../sdk/r/synthlik.R")

synthlik_serve(function(theta) {
  w <- rnorm(52)
  w[3:52] + theta[1] * w[2:51] + theta[2] * w[1:50]
})
