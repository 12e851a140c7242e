"""Random streams, timings, statistics and the Markov-chain solver."""
