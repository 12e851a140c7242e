# NASA's repeated-stage experiment with unequal faults: Jelinski–Moranda fails.
#
# Run random inputs until one fails, remove the fault, and go on. Then put the faults back and repeat.
# Each fault is a fifth as likely as the one before, so the logarithm of the stage rate falls in a line.
model: repeated_stage
replications: 100000
stages: 6

# The chance that one input triggers each fault.
# To estimate them from a real experiment, write instead `observed: {file: log.csv}`.
fault_probabilities: [0.5, 0.1, 0.02, 0.004, 0.0008, 0.00016, 0.000032]
