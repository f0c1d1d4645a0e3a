# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/y.csv}
parameters:
  - {name: theta1, prior: 'uniform(0, 1)', start: 0.6}
  - {name: theta2, value: 0.2}
likelihood: {name: gaussian, block_size: auto, correlation: pearson, pilot: 5000, simulations: 40, whitening: none}
sampler: {name: surrogate, draws: 20000, max_simulations: 6000}
seed: 1
directory: ..
