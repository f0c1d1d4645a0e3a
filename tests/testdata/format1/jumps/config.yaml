# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/y.csv}
parameters:
  - {name: theta1, prior: 'uniform(0, 1)', start: 0.8279903957725419}
  - {name: theta2, value: 0.2}
likelihood:
  name: semiparametric
  block_size: auto
  dependence: {name: gaussian-copula, pilot: 5000, whitening: none}
  marginal:
    name: mixed
    atom: false
    transforms:
      - {name: johnson, family: su}
  match: some
  simulations: 40
sampler:
  name: metropolis
  adapt: true
  blocks: 1
  chains: 2
  ess: 1000.0
  evidence: false
  iterations: 8
  max_simulations: 0
  max_time: 0s
  modes:
    - at: [0.7681704433978338]
      covariance:
        - [7.898126969156301]
      share: 1.0
  proposal:
    - [44.73815040408895]
  proposal_scale: unbounded
  starts:
    - [0.7665643838143487]
    - [0.8968130139395822]
  warmup: 50
seed: 1
directory: ..
