"""From the brackets that the methods give for a model to its hull and its verdicts."""
