simulator: {name: script, command: [Rscript, ma2.R]}
observed: {data: ../ma2/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)"}
  - {name: theta2, prior: "uniform(-1, 1)"}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
