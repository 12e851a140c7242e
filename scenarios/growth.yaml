# When is it cheapest to stop testing and release?
#
# Test campaigns are sampled from a reliability growth curve. To take the curve from your own failure log,
# use `simfault fit LOG --scenario FILE`.
model: growth
time_unit: days
horizon: 60           # the release as planned
replications: 100000

# The inflection S curve, as fitted to Tohma's 481 faults (`simfault fit tohma --model inflection_s`).
curve: {name: inflection_s, a: 482, b: 0.0702, c: 4.15}

costs:
  fix_in_test: 1      # each fault found before release
  fix_in_field: 10    # each fault left
  per_time: 8         # each day of testing

mission: 1                # reliability is the chance of no failure in this much use after release
target_reliability: 0.8   # the optimal release must meet this; leave it out for the least cost alone
