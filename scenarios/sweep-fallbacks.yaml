# Sweep: with no majority, should the voter give up, guess, or trust the best version?
#
# Run it with `simfault sweep FILE`. Both fallbacks give more correct results than giving up, and `best` gives
# the most. Both also turn failures that were signalled into wrong results: look at the chart of `wrong`.
model: n_version
replications: 20000
versions:
  failure_probabilities: [0.15, 0.1, 0.05]
  independence: 0.5
voter:
  training: 500         # only `best` uses it

sweep:
  metrics: [correct, wrong, no_result]
  grid:
    voter.fallback: [none, random, best]
