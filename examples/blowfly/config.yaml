# A year of counts of blowflies, made every other day, with a simulator in Python. The time lag tau is an integer.
# observed.csv was simulated at P = 6.5, delta = 0.16, N0 = 400, sigma_p = 0.5, sigma_d = 0.4, tau = 14.
# After a run, `synthlik predict run -n 1000` simulates the summaries from the posterior.
simulator: {name: plugin, command: [python3, model.py]}
observed: {data: observed.csv}
parameters:
  - {name: P, prior: "loguniform(2, 30)"}
  - {name: delta, prior: "loguniform(0.05, 0.5)"}
  - {name: N0, prior: "loguniform(100, 2000)"}
  - {name: sigma_p, prior: "uniform(0.1, 1.5)"}
  - {name: sigma_d, prior: "uniform(0.1, 1.5)"}
  - {name: tau, prior: "discrete_uniform(5, 25)"}
sampler: {name: emulator, max_simulations: 10000}
