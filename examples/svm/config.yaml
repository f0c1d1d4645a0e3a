# Stochastic volatility with stable shocks, which have no density in closed form.
# observed.csv was simulated at alpha = 1.2, beta = 0.5.
simulator: svm
observed: {data: observed.csv}
parameters:
  - {name: alpha, prior: "uniform(0, 2)"}
  - {name: beta, prior: "uniform(-1, 1)"}
sampler: {ess: 400}
