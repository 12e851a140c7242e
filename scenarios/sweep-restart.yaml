# Sweep: restart quickly now, or debug and fail less later?
#
# Run it with `simfault sweep FILE`. Always restarting is best at first and worst in the end.
model: availability
time_unit: hours
horizon: 2000
replications: 200000
failure: {rate: 0.1, ratio: 0.8}
restoration: {rate: 0.5, ratio: 0.9}
debugging: {perfect: 0.9}
restart:
  probability: 0.6
  restoration: {rate: 2.0}

sweep:
  grid:
    restart.probability: [0, 0.3, 0.6, 0.9, 1]
