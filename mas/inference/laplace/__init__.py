"""The Laplace approximation to the integral over random effects, from gradients alone."""
