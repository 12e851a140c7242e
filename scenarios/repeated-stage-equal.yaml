# The repeated-stage experiment with equal faults: Jelinski–Moranda holds.
#
# Each removal lowers the stage rate by the same amount, as long as an input seldom triggers two faults.
model: repeated_stage
replications: 100000
stages: 9
fault_probabilities: [1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4, 1e-4]
