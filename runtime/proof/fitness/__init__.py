"""The parts of the check that a rule is fit for the theory: real, continuous and as declared."""
