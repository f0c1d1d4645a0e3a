simulator: {name: ma2, length: 3}
observed: {data: y.csv}
parameters:
  - {name: theta1, prior: "uniform(0, 1)", start: 0.6}
  - {name: theta2, value: 0.2}
likelihood: {simulations: 40, marginal: {name: auto, pilot: 60}, dependence: {whitening: pca, pilot: 60, shrinkage: {name: warton, gamma: 0.5}}}
sampler: {chains: 2, warmup: 50, iterations: 8, blocks: 4}
