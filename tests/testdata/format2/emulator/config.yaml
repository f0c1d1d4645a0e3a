# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/y.csv}
parameters:
  - {name: theta1, prior: 'uniform(-1, 1)'}
  - {name: theta2, value: 0.2}
likelihood:
  name: semiparametric
  block_size: auto
  dependence: {name: gaussian-copula, pilot: 5000, whitening: none}
  marginal: {name: auto, pilot: 3000}
  simulations: auto
sampler: {name: emulator, draws: 1000, max_simulations: 250, table: input/simulations/table.csv}
seed: 1
directory: ..
