model: availability
horizon: 50
times: [10, 50]
replications: 100
failure: {rate: 0.1, ratio: 0.8}
restoration: {mean: 2}
sweep:
  grid:
    debugging.perfect: [0.5, 0.9]
