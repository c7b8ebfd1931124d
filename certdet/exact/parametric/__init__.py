"""The hull where entries depend on one another, as those of a symmetric box do."""
