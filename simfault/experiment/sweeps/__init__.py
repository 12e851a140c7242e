"""Running one scenario at many parameter values."""
