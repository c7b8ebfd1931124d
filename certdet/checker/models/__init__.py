"""Models: their expressions, the number systems in which those are evaluated, and regions."""
