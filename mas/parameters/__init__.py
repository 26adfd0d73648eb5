"""The flat vector of parameters: bounds, phases, sharing, variation and priors."""
