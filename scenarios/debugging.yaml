# How large will the backlog of a test campaign grow?
#
# Testing detects faults, they queue for a crew of debuggers, and an attempt to remove one may fail.
model: debugging
time_unit: days
horizon: 120
replications: 50000

faults:
  # Each latent fault is detected after 1/0.05 = 20 days on average.
  # Write mean_count for a Poisson number, and add rate_shape to give each fault a rate of its own.
  - {count: 80, rate: 0.05}

repair:               # leave it out, and repair takes no time
  time: {mean: 2}
  crew: 3             # leave it out, and no fault waits

debugging:
  perfect: 0.85       # the chance that an attempt removes the fault
  introduces: 0.05    # the chance that it leaves the fault and adds another
