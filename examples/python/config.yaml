simulator: {name: plugin, command: [python3, ma2.py]}
observed: {data: ../ma2/observed.csv}
parameters:
  - {name: theta1, prior: "uniform(-2, 2)"}
  - {name: theta2, prior: "uniform(-1, 1)"}
constraints: ["theta1 + theta2 > -1", "theta1 - theta2 < 1"]
# Long blocks let NumPy do more in each call.
likelihood: {block_size: 200}
