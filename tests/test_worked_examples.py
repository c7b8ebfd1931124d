"""The worked examples run, and what they claim agrees with the physics."""

import itertools
import math
import re
import runpy
from fractions import Fraction
from pathlib import Path

import certdet

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(name, capsys):
    names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    return names, capsys.readouterr().out.splitlines()


def reach(shoulder, elbow):
    """The hand's distance from the base's axis, for angles in degrees."""
    return 0.4 * math.cos(math.radians(shoulder)) + 0.3 * math.cos(math.radians(shoulder + elbow))


def test_the_robot_arm(capsys):
    names, lines = run("robot_arm", capsys)
    assert [line.split()[-1] for line in lines[::2]] == ["regular", "regular", "singular"]
    _, *singular_pose = map(float, re.findall(r"= (\S+)°", lines[-1]))
    assert abs(reach(*singular_pose)) < 1e-5
    hull = certdet.hull(names["jacobian"]([(-5, 5), (15, 25), (55, 65)])).outer
    for shoulder, elbow in itertools.product((15.01, 20, 24.99), (55.01, 60, 64.99)):
        assert -0.4 * 0.3 * math.sin(math.radians(elbow)) * reach(shoulder, elbow) in hull


def test_the_spring_chain(capsys):
    _, lines = run("spring_chain", capsys)
    assert lines[0].endswith("exact") and len(lines) == 6
    modes = [2 * math.sin(k * math.pi / 14) for k in range(1, 7)]
    resonant = [(x * math.sqrt(950), x * math.sqrt(1050)) for x in modes]
    for line in lines[1:]:
        slowest, fastest = map(int, line.split()[:3:2])
        met = [(a, b) for a, b in resonant if a <= fastest and slowest <= b]
        assert line.endswith("no resonance") == (not met)
        assert all(a - 0.001 <= float(line.split()[-1]) <= b + 0.001 for a, b in met)


def test_the_correlation_matrix(capsys):
    names, lines = run("correlation", capsys)
    assert lines[0].startswith("measured: regular")
    assert lines[-1].endswith("singular")
    top = certdet.hull(names["correlations"](("0.5", "0.7"), ("0.4", "0.6"), ("0.1", "0.5"))).max
    assert top.lower <= (1 - Fraction("0.5") ** 2) * (1 - Fraction("0.4") ** 2) <= top.upper
