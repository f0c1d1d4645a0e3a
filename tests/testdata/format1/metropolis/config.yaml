# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/y.csv}
parameters:
  - {name: theta1, prior: 'uniform(0, 1)', start: 0.6}
  - {name: theta2, value: 0.2}
likelihood:
  name: semiparametric
  block_size: auto
  dependence:
    name: gaussian-copula
    pilot: 60
    shrinkage: {name: warton, gamma: 0.5}
    whitening: pca
  marginal:
    name: tkde
    adjust: 1.0
    bandwidth: silverman
    transforms:
      - {name: johnson, family: su}
  simulations: 40
sampler:
  name: metropolis
  adapt: true
  blocks: 4
  chains: 2
  ess: 1000.0
  iterations: 8
  max_simulations: 0
  max_time: 0s
  proposal:
    - [6.973640199021946]
  proposal_scale: unbounded
  warmup: 50
seed: 1
directory: ..
