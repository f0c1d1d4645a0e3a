# wsemiBSL with full shrinkage: a tenth of the simulations.
simulator: ma2
observed: {data: data/ma2/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)", start: 0.6}
  - {name: theta2, prior: "uniform(-1, 1)", start: 0.2}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
likelihood:
  simulations: 80
  marginal: kde
  dependence: {name: gaussian-copula, whitening: pca, pilot: 20000, shrinkage: {name: warton, gamma: 0}}
sampler:
  name: metropolis
  chains: 1
  warmup: 0
  iterations: 50000
  proposal: [[0.0161, 0.008], [0.008, 0.0195]]
seed: 1
