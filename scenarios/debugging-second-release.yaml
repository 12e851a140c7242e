# What does a second release do to the backlog?
#
# Its faults arrive while the crew is still clearing those of the first. Try `--set faults.1.at=80`.
model: debugging
time_unit: days
horizon: 160
times: 161
replications: 50000
faults:
  - {count: 80, rate: 0.05}
  - {mean_count: 60, rate: 0.05, at: 40}
repair:
  time: {mean: 2}
  crew: 3
debugging: {perfect: 0.85}
