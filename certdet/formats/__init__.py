"""Text and files to interval matrices, models and claims, and back.

A reader breaks a file into `pieces`: its matrices, and all the rest. `choosing` picks a matrix,
`building` makes the box, and `accounting` understands, refuses or names each piece that is left.
"""

from certdet.formats.claims import Claim as Claim
from certdet.formats.claims import as_claim as as_claim
from certdet.formats.jsonfile import read_json as read_json
from certdet.formats.loading import load
from certdet.formats.loading import matrix_from_json as matrix_from_json
from certdet.formats.writing import write_matrix

__all__ = ["load", "write_matrix"]
