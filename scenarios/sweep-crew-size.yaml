# Sweep: how many debuggers do we need?
#
# Run it with `simfault sweep FILE`. Each one added shortens the queue less than the one before.
model: debugging
time_unit: days
horizon: 120
replications: 20000
faults:
  - {count: 80, rate: 0.05}
repair:
  time: {mean: 2}
  crew: 3
debugging: {perfect: 0.85}

sweep:
  metrics: [waiting_time, open_faults, crew_utilisation, faults_removed]
  grid:
    repair.crew: [1, 2, 3, 4, 6, 8]
