"""A measurement that sets itself up: plans the sweeps for a mask, sets the level, and runs them."""
