"""The checker's long trials: 13,000 mutants about boxes and models, and 50,000 damaged files."""

import json
import random
import sys
from pathlib import Path

from report import publish, table

sys.path.insert(0, str(Path(__file__).parents[1]))

from certdet.checker.rules import DETERMINANT_RULES
from tests.checker import model_mutants
from tests.checker.fuzzing import fuzz
from tests.checker.mutants import campaign
from tests.checker.originals import originals

MUTANTS, MODEL_MUTANTS, FILES = 10_000, 3_000, 50_000


def mutation_section():
    tally = campaign(random.Random(1), originals(), MUTANTS)
    labels = {label for label, _, _ in tally}
    groups = (
        ["all", *sorted(label for label in labels if " " in label)],
        sorted(labels & set(DETERMINANT_RULES)),
    )
    columns = [(False, False), (False, True), (True, False), (True, True)]
    header = ["False, rejected", "False, accepted", "True, rejected", "True, accepted"]
    return [
        "## Mutants",
        f"Each is one of {len(originals())} certificates of boxes up to order 4, with up to three "
        "changes. Whether it still states the truth is judged by plain enumeration, or by SymPy "
        "for a symmetric box. A true one may be rejected, since its proof may be spoilt.",
        *(
            table([title, *header], [[x, *(tally[x, *key] for key in columns)] for x in group])
            for title, group in zip(("Change", "Rule in the original"), groups, strict=True)
        ),
    ]


def model_section():
    models, judge = model_mutants.originals(), model_mutants.is_not_refuted
    tally = campaign(random.Random(1), models, MODEL_MUTANTS, model_mutants.OF_THE_STATEMENT, judge)
    header = ["Refuted, rejected", "Refuted, accepted", "Others, rejected", "Others, accepted"]
    counts = [tally["all", true, accepted] for true in (False, True) for accepted in (False, True)]
    return [
        "## Mutants about models",
        f"Each is one of {len(models)} certificates, with up to three changes. It is refuted if "
        "mpmath finds it false at a point that is sampled, or that a local search reaches.",
        table(header, [counts]),
    ]


def fuzzing_section():
    seeds = [json.dumps(certificate).encode() for certificate in originals()]
    outcomes, slowest = fuzz(random.Random(1), seeds, FILES)
    names = ["unreadable", "refused", "invalid", "valid"]
    return [
        "## Damaged files",
        "The same certificates with bytes changed, inserted, spliced and cut off, and some "
        "gzipped. The run stops at any crash, or if the reader and Python's JSON parser differ.",
        table(
            ["Files", "No JSON object", "Refused", "Invalid", "Valid", "Slowest (s)"],
            [[FILES, *(outcomes[name] for name in names), slowest]],
        ),
    ]


if __name__ == "__main__":
    publish("Trials of the checker", *mutation_section(), *model_section(), *fuzzing_section())
