# Field data, mostly missing, with nothing tuned by hand.
simulator: toad
observed: {data: data/toad/observed-field.csv}
parameters:
  - {name: alpha, prior: "uniform(1, 2)"}
  - {name: xi, prior: "uniform(0, 100)"}
  - {name: p0, prior: "uniform(0, 0.9)"}
seed: 1
