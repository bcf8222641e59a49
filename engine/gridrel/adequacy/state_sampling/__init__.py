"""Non-sequential Monte Carlo simulation with importance sampling."""
