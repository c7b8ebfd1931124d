"""Branch and bound on Taylor models, which takes any model.

| Module | What it does |
|---|---|
| `boxes` | Batches of boxes of parameters, with exact ends |
| `evaluation` | Models the determinant on a batch, in the way that suits it |
| `surveys` | Turns those models into rational bounds, good points and smaller boxes |
| `exact_bounds` | Plain intervals with exact ends, for slopes and ends that are exactly 0 |
| `good_points` | The local search |
| `enclosure` | Bounds without a search |
| `exploring` | One step of the search |
| `search` | The problem for the driver, and the method |
| `proofs` | Its steps of proof |
"""
