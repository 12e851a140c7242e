# Sweep: how often should a recovery block run its acceptance test?
#
# Run it with `simfault sweep FILE`. Short segments waste less work on a failure, and let two versions that both
# fail somewhere cover for each other. But each test takes time and can raise a false alarm.
# Frequent tests also make versions more alike, which this sweep leaves out.
model: recovery_block
time_unit: seconds
demands: 200
replications: 10000
versions:
  failure_probabilities: [0.2, 0.25]      # for the whole job
  time: {mean: 100}
acceptance_test: {false_accept: 0.02, false_reject: 0.02, time: {mean: 0.3}}
rollback: {time: {mean: 0.5}}

sweep:
  grid:
    segments: [1, 2, 3, 4, 6, 8, 12, 16, 24, 32]
