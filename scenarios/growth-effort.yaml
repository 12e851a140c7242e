# How much time and how much effort should testing get?
#
# Faults are found by calendar time and testing effort together. This is Minamino, Inoue and Yamada's example,
# fitted to Ohba's data: a longer test with less effort would have been cheaper.
model: growth
time_unit: weeks
horizon: 19
effort: 47.65         # CPU hours by the horizon, spent evenly
replications: 100000

curve: {name: exponential, a: 493.24, b: 0.044}

# The curve runs on time^alpha × effort^(1 − alpha). For CES, write {function: ces, alpha: 0.73, rho: -0.5}.
testing_time: {function: cobb_douglas, alpha: 0.71}

costs: {fix_in_test: 1, fix_in_field: 3, per_time: 5, per_effort: 5}
mission: 1
