"""Sets of walkers that are shared among the ranks: making, copying, resampling, counting."""
