# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/far.csv}
parameters:
  - {name: theta1, prior: 'uniform(0, 1)', start: 0.10044651992261944}
  - {name: theta2, value: 0.2}
likelihood:
  name: robust-semiparametric
  block_size: auto
  chance: 0.001
  dependence: {name: t-copula, df: 5.0, pilot: 3000}
  marginal:
    name: mixed
    atom: false
    transforms:
      - {name: johnson, family: su}
  match: some
  simulations: 40
  unmatched:
    - {log_density: -7.36, summary: x2}
sampler:
  name: metropolis
  adapt: true
  blocks: 1
  chains: 1
  ess: 1000.0
  evidence: false
  iterations: 8
  max_simulations: 0
  max_time: 0s
  modes:
    - at: [0.5561152276607919]
      covariance:
        - [31.390434411627595]
      share: 1.0
  proposal:
    - [177.80797668122335]
  proposal_scale: unbounded
  warmup: 50
seed: 1
directory: ..
