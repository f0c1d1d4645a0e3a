# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator: {name: ma2, delta: 1.0, epsilon: 0.0, length: 3}
observed: {data: input/y.csv}
parameters:
  - {name: theta1, prior: 'uniform(0, 1)', start: 0.6}
  - {name: theta2, value: 0.2}
likelihood: {name: robust, adjust: mean, block_size: auto, scale: 0.5, simulations: 40}
sampler:
  name: metropolis
  adapt: false
  blocks: 1
  chains: 1
  ess: 1000.0
  iterations: 8
  max_simulations: 0
  max_time: 0s
  proposal:
    - [0.1]
  proposal_scale: natural
  warmup: 0
seed: 1
directory: ..
