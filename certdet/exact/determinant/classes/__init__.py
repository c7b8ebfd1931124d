"""Classes of boxes whose hull has a short cut. Each method proves its hypothesis, or refuses."""
