# Bad arguments, a missing command, and the config that good arguments make. Nothing here needs the command.
source("helpers/checks.R")

simulate <- function(theta) rnorm(2, theta[["mu"]])
priors <- list(mu = "normal(0, 1)")
bad <- "synthlik_input_error"

expect_error(fit("simulate", 1, priors), bad, "simulate: must be a function")
expect_error(fit(simulate, NULL, priors), bad, "data: is empty")
expect_error(fit(simulate, 1, "normal(0, 1)"), bad, "priors: must be a list with a name")
expect_error(fit(simulate, 1, list(mu = rnorm)), bad, "priors$mu: must be text")
expect_error(fit(simulate, 1, list(mu = c(0.1, 5))), bad, "priors$mu: a pair is ambiguous")
expect_error(fit(simulate, 1, priors, mean, 5000), bad, "needs a name")
expect_error(fit(simulate, 1, priors, summarize = mean), bad, "did you mean summarise?")
expect_error(fit(simulate, 1, priors, simulation = 500), bad, "did you mean simulations?")
expect_error(fit(simulate, 1, priors, seed = 1.5), bad, "seed: must be one whole number")
expect_error(fit(simulate, 1, priors, resume = TRUE), bad, "resume: needs `out`")
expect_error(fit(simulate, 1, priors, simulations = 500, sampler = list(max_simulations = 600)), bad, "give only one")
expect_error(fit(function(mu, sd = 1) rnorm(2, mu, sd), 1, c(priors, sd = "gamma(2, 1)")), bad, 'theta[["sd"]]')
expect_error(read_fit(tempdir()), bad, "must be a folder that holds a run")

# A missing command ----

options(synthlik.binary = file.path(tempdir(), "absent"))
expect_error(fit(simulate, 1, priors), "synthlik_not_found", "options(synthlik.binary)", "is not a program")
options(synthlik.binary = NULL)
path <- Sys.getenv("PATH")
Sys.setenv(PATH = tempdir(), SYNTHLIK_BINARY = "")
expect_error(fit(simulate, 1, priors), "synthlik_not_found", "release archive", "pip install", "go install")
Sys.setenv(PATH = path)
stopifnot(!file.exists("synthlik-runs"))

# The config ----

config <- synthlik:::make_config(
  list(a = "gamma(2, 1)", b = 0.1 + 0.2, x = list(prior = "normal(0, 1)", size = 2, upper = Inf)),
  list(constraints = "a > b", exclude = 'say "no"', simulator = list(timeout = as.difftime(2, units = "mins"))),
  simulations = 1e5, seed = 2^40
)
expect_same(synthlik:::yaml_lines(config), c(
  '"constraints": ["a > b"]',
  '"exclude": ["say \\"no\\""]',
  '"simulator": {"name": "script", "timeout": "120s"}',
  '"observed": []',
  paste0(
    '"parameters": [{"name": "a", "prior": "gamma(2, 1)"}, {"name": "b", "value": 0.30000000000000004}, ',
    '{"name": "x", "prior": "normal(0, 1)", "size": 2, "upper": .inf}]'
  ),
  '"sampler": {"name": "emulator", "max_simulations": 100000}',
  '"seed": 1099511627776'
))

# The command's JSON and messages ----

writeLines('{"a": [1e-3, null, {}], "b\\"": "x\\u003cy, \\\\n\\n", "c": true}', "some.json")
expect_same(
  synthlik:::read_json("some.json"),
  list(a = list(0.001, NULL, structure(list(), names = character())), 'b"' = "x<y, \\n\n", c = TRUE)
)
