"""At which frequencies can a chain of masses on uncertain springs resonate?

Unit masses stand in a line between two walls, joined by springs of stiffness 1000 ± 5%. The chain
resonates at ω when K - ω² I is singular, where K is the stiffness matrix.

Each spring is one parameter, which enters up to four entries, and ω is one more. So `regular`
proves that no such chain resonates in a band, and `singular` comes with a chain that does.
"""

import certdet

MASSES, STIFFNESS = 6, "1000 ± 5%"


def dynamic_stiffness(slowest, fastest):
    """K - ω² I for every chain, and every ω in this band. Spring i is to the left of mass i."""
    rows = [["0"] * MASSES for _ in range(MASSES)]
    for i in range(MASSES):
        rows[i][i] = f"k{i} + k{i + 1} - omega^2"
        if i > 0:
            rows[i][i - 1] = rows[i - 1][i] = f"-k{i}"
    springs = {f"k{i}": STIFFNESS for i in range(MASSES + 1)}
    return certdet.ParametricMatrix(rows, springs | {"omega": (slowest, fastest)})


def main():
    at_rest = certdet.hull(dynamic_stiffness(0, 0))
    print(f"det K lies in {at_rest.outer}: {at_rest.status}")
    for slowest, fastest in ((0, 13), (13, 15), (15, 26), (26, 29), (29, 38)):
        result = certdet.regularity(dynamic_stiffness(slowest, fastest))
        band = f"{slowest} to {fastest} rad/s"
        if result:
            print(f"{band}: no resonance")
        else:
            chain = result.parameters or result.crossing[0]
            print(f"{band}: some chain resonates, near {float(chain['omega']):.3f}")


if __name__ == "__main__":
    main()
