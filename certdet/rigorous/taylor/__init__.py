"""Taylor models of a determinant, on many boxes of parameters at once.

| Module | What it gives |
|---|---|
| `numbers` | binary64, or MPFR's numbers of any length, behind one interface |
| `models` | Taylor models, and their sums and products |
| `functions` | Their reciprocals, roots and elementary functions |
| `programs` | The models of a graph's expressions, with like steps taken together |
| `pivoting` | Matrices that bring a box's central matrix to diagonal form |
| `series` | The logarithm of a determinant near that of the identity |
| `determinants` | The model of a determinant, or of its logarithm |
| `quadratics` | What a model tells about its box: a bound, and the parts that can be dropped |

docs/theory/taylor-models.md has the proofs.
"""
