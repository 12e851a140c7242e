# Sweep: how different must three versions be for the voter to find the best one?
#
# Run it with `simfault sweep FILE`. The reliabilities are p - b, p and p + b, with p = 0.9, so version 3 is
# the best. Tanabe, Kimura and Yamada find the best version almost surely once b/(1 - p) reaches 0.5.
# That holds after 1,000 training demands, but not with `--set voter.training=100`.
model: n_version
demands: 100
replications: 10000
versions:
  failure_probabilities: [0.1, 0.1, 0.1]
  independence: 0.5
voter: {fallback: best, training: 1000}

sweep:
  metrics: [selected, correct]
  cases:                # the first version fails with probability 0.1 + b, and the third with 0.1 - b
    - {versions.failure_probabilities.0: 0.10, versions.failure_probabilities.2: 0.10}    # b/(1 - p) = 0.0
    - {versions.failure_probabilities.0: 0.11, versions.failure_probabilities.2: 0.09}    # b/(1 - p) = 0.1
    - {versions.failure_probabilities.0: 0.12, versions.failure_probabilities.2: 0.08}    # b/(1 - p) = 0.2
    - {versions.failure_probabilities.0: 0.13, versions.failure_probabilities.2: 0.07}    # b/(1 - p) = 0.3
    - {versions.failure_probabilities.0: 0.14, versions.failure_probabilities.2: 0.06}    # b/(1 - p) = 0.4
    - {versions.failure_probabilities.0: 0.15, versions.failure_probabilities.2: 0.05}    # b/(1 - p) = 0.5
    - {versions.failure_probabilities.0: 0.16, versions.failure_probabilities.2: 0.04}    # b/(1 - p) = 0.6
    - {versions.failure_probabilities.0: 0.17, versions.failure_probabilities.2: 0.03}    # b/(1 - p) = 0.7
    - {versions.failure_probabilities.0: 0.18, versions.failure_probabilities.2: 0.02}    # b/(1 - p) = 0.8
    - {versions.failure_probabilities.0: 0.19, versions.failure_probabilities.2: 0.01}    # b/(1 - p) = 0.9
