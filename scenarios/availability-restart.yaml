# Availability when operators often just restart, and leave the fault where it is.
#
# A restart is quick, so availability is higher at first. But faults are removed more slowly.
model: availability
time_unit: hours
horizon: 500
replications: 100000

failure: {rate: 0.1, ratio: 0.8}
restoration: {rate: 0.5, ratio: 0.9}    # the restoration that ends with a debugging attempt
debugging: {perfect: 0.9}

restart:
  probability: 0.6                      # the share of failures that get only a restart
  restoration: {rate: 2.0}              # half an hour
