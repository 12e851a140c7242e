# How available is a system while it is being debugged?
#
# It runs until it fails, is down until it is restored, and each restoration tries to remove the fault.
# This is Tokuno and Yamada's basic model. Run it with `simfault run FILE`.
model: availability
time_unit: hours
horizon: 500          # each replication ends here
times: 101            # read the metrics at 101 even points; a list such as [10, 100, 500] works too
replications: 100000

# A failure every 10 hours at first. Each removed fault multiplies the rate by 0.8.
# For a fixed number of equal faults, write {rate_per_fault: 0.002, faults: 40}.
failure: {rate: 0.1, ratio: 0.8}

# A restoration takes 2 hours at first, and longer later, since the easy faults go first.
# Durations are exponential unless you add, say, `distribution: lognormal, sigma: 1`.
restoration: {rate: 0.5, ratio: 0.9}

debugging:
  perfect: 0.9        # the chance that an attempt removes the fault
  introduces: 0       # the chance that it leaves the fault and adds another
