"""From floating-point data to exact combs. Floats propose here; the floors below dispose."""
