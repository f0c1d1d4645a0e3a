# TKDE3 on the alpha-stable volatility model, data set 1, with the authors' centring and bandwidth.
simulator: svm
observed: {summaries: data/svm/observed-1.csv}
parameters:
  - {name: alpha, prior: "uniform(0, 2)", start: 1.2}
  - {name: beta, prior: "uniform(-1, 1)", start: 0.5}
likelihood:
  simulations: 2000
  marginal: {name: tkde, transforms: [{name: log-symmetric, centre: median}, hpt], bandwidth: mad}
sampler:
  name: metropolis
  chains: 1
  warmup: 0
  iterations: 50000
  proposal: [[0.03, -0.002], [-0.002, 0.06]]
seed: 1
