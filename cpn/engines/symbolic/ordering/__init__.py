"""Orders of the fields, on which the size of a diagram depends more than on anything else."""
