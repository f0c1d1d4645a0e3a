# Written by synthlik 0.1.0, with every default and automatic choice filled in.
simulator:
  name: script
  command: [Rscript, --no-init-file, worker.R]
  on_failure: stop
  private_folder: false
  timeout: 0s
observed: {data: input/data.rds}
parameters:
  - {name: mu, prior: 'normal(0, 1)', start: 0.5}
likelihood: {name: gaussian, block_size: auto, correlation: pearson, pilot: 5000, simulations: 20, whitening: none}
sampler:
  name: metropolis
  adapt: false
  blocks: 1
  chains: 1
  ess: 1000.0
  evidence: false
  iterations: 20
  max_simulations: 0
  max_time: 0s
  proposal:
    - [0.3]
  proposal_scale: natural
  warmup: 0
seed: 1
directory: model
