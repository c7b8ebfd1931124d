"""The problems that `--of` names."""

from certdet.auditing.determinant import Determinant
from certdet.auditing.problem import Problem
from certdet.auditing.ranges import Eigenvalues, Inverse, Solution

PROBLEMS: dict[str, Problem] = {
    problem.name: problem for problem in (Determinant(), Solution(), Inverse(), Eigenvalues())
}
