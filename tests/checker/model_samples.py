"""Small certificates about models, of each statement, written out by hand."""

import copy

EVALUATE = {"rule": "evaluate"}
MODEL = {  # det = 2k - sin t, in [3/2, 13/2]
    "parameters": {"k": [1, 3], "t": ["-30 deg", "30 deg"]},
    "let": {"s": "sin(t)"},
    "entries": [["2*k - s", "sqrt(k)"], [0, 1]],
}
LEAST, MOST = {"k": 1, "t": 30}, {"k": "9/4", "t": -30}
ARC = {"parameters": {"t": ["pi/4", "3*pi/4"]}, "entries": [["cos(t)"]]}
ON_ARC = {
    "rule": "ranges",
    "ranges": [["0.78", "2.36"]],
    "then": {"rule": "cut", "parameter": 0, "at": 2, "lower": EVALUATE, "upper": EVALUATE},
}

_STATED = {
    "hull": {
        "min": {"lower": "1.4", "upper": "3/2", "parameters": LEAST},
        "max": {"lower": 5, "upper": "6.6", "parameters": MOST},
        "proof": {"min": EVALUATE, "max": EVALUATE},
    },
    "sound": {
        "matrix": ARC,
        "claim": {"lower": "-0.72", "upper": "0.72"},
        "proof": {"min": ON_ARC, "max": EVALUATE},
    },
    "unsound": {"claim": {"lower": 2, "upper": "inf"}, "parameters": LEAST, "determinant": "3/2"},
    "regular": {"sign": 1, "proof": {"min": EVALUATE}},
    "singular": {"matrix": ARC, "crossing": [{"t": "1.57"}, {"t": "1.58"}]},
}
STATEMENTS = list(_STATED)


def model_sample(kind, **changes):
    """A valid certificate, unless the changes spoil it."""
    head = {"format": "certdet-certificate", "version": 1, "statement": kind, "matrix": MODEL}
    return copy.deepcopy(head | {"proof": {}} | _STATED[kind]) | changes
