# wsemiBSL with full shrinkage: a tenth of the simulations.
simulator: toad
observed: {data: data/toad/observed.csv}
parameters:
  - {name: alpha, prior: "uniform(1, 2)", start: 1.7}
  - {name: xi, prior: "uniform(0, 100)", start: 35}
  - {name: p0, prior: "uniform(0, 0.9)", start: 0.6}
likelihood:
  simulations: 50
  marginal: {name: kde, bandwidth: mad}
  dependence: {name: gaussian-copula, whitening: pca, pilot: 5000, shrinkage: {name: warton, gamma: 0}}
sampler:
  name: metropolis
  chains: 1
  warmup: 0
  iterations: 50000
  proposal: [[0.0036, 0.036, 0], [0.036, 1.67, 0.0012], [0, 0.0012, 0.00019]]
seed: 1
