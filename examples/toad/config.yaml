# The daily positions of 40 toads over 30 days, with three in ten sightings missing.
# observed.csv was simulated at alpha = 1.7, xi = 35, p0 = 0.6.
simulator: {name: toad, days: 30, toads: 40}
observed: {data: observed.csv}
parameters:
  - {name: alpha, prior: "uniform(1, 2)"}
  - {name: xi, prior: "uniform(0, 100)"}
  - {name: p0, prior: "uniform(0, 0.9)"}
# Whitening lets full shrinkage serve, with far fewer simulations in each estimate.
likelihood:
  dependence: {whitening: pca, shrinkage: {name: warton, gamma: 0}}
sampler: {ess: 400}
