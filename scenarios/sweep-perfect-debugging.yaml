# Sweep: how much does the quality of debugging matter to availability?
#
# Run it with `simfault sweep FILE`. The report has one curve against time for each value.
model: availability
time_unit: hours
horizon: 500
replications: 200000
failure: {rate: 0.1, ratio: 0.8}
restoration: {rate: 0.5, ratio: 0.9}

sweep:
  grid:
    debugging.perfect: [0.2, 0.4, 0.6, 0.8, 1.0]    # or {from: 0.2, to: 1, points: 5}
