# The heavy-tailed case with nothing tuned by hand.
simulator: {name: ma2, epsilon: 0, delta: 0.1}
observed: {data: data/ma2/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)"}
  - {name: theta2, prior: "uniform(-1, 1)"}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
seed: 1
