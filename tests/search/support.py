"""Searches that take many jobs, and a way to act in the middle of one."""

import certdet
from certdet.core.budget import Watcher, watched_by
from tests.exact.samples import random_box

BOXES = {"sign": (random_box(15, "0.007", 7), "sign"), "volume": (random_box(7, 1, 2), "auto")}


class AtFifthJob(Watcher):
    def __init__(self, action):
        self.action, self.jobs, self.notes = action, 0, []

    def note(self, text):
        self.notes.append(text)

    def progress(self, text):
        self.jobs += 1
        if self.jobs == 5:
            self.action()


def solve_while(action, name, proof, **options):
    box, method = BOXES[name]
    watcher = AtFifthJob(action)
    with watched_by(watcher):
        result = certdet.hull(box, method=method, certificate=proof, time_limit=300, **options)
    assert watcher.jobs > 5
    assert certdet.verify(proof, matrix=box)
    return result.interval
