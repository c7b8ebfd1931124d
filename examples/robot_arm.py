"""Can a robot arm's Jacobian be singular within a range of joint angles?

The arm has a turning base, a shoulder and an elbow. It is singular when the elbow is straight, or
when the hand is on the base's axis. SymPy derives the Jacobian, and the model keeps its entries
tied to the same three angles. So both verdicts are about the arm itself: `regular` proves that no
pose is singular, and `singular` comes with the pose.
"""

import sympy
from sympy import cos, sin

import certdet

UPPER_ARM, FOREARM = sympy.Rational("0.4"), sympy.Rational("0.3")  # metres


def jacobian(ranges):
    """The Jacobian of the hand's position, for these ranges of the joints in degrees."""
    joints = base, shoulder, elbow = sympy.symbols("base shoulder elbow")
    out = UPPER_ARM * cos(shoulder) + FOREARM * cos(shoulder + elbow)
    up = UPPER_ARM * sin(shoulder) + FOREARM * sin(shoulder + elbow)
    hand = sympy.Matrix([out * cos(base), out * sin(base), up])
    in_degrees = {joint: (*ends, "deg") for joint, ends in zip(joints, ranges, strict=True)}
    return certdet.ParametricMatrix(hand.jacobian(joints), in_degrees)


def main():
    for name, ranges in {
        "a small move": [(-5, 5), (15, 25), (55, 65)],
        "a large move": [(-170, 170), (0, 40), (30, 80)],
        "over the base's axis": [(-5, 5), (40, 80), (55, 65)],
    }.items():
        model = jacobian(ranges)
        result = certdet.regularity(model)
        print(f"{name}: {result.verdict}")
        if result:
            print(f"  the determinant stays in {certdet.hull(model).outer}")
        else:
            pose = result.parameters or result.crossing[0]
            print("  near", ", ".join(f"{joint} = {float(x):.4f}°" for joint, x in pose.items()))


if __name__ == "__main__":
    main()
