"""The families by name, and `generate`."""

import inspect
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import Any

from certdet.core.errors import InputError, excerpt
from certdet.core.floating_state import guarded
from certdet.core.printing import exact_text
from certdet.reductions import arguments, classes, family_builders, random_boxes
from certdet.reductions.draws import seeded
from certdet.reductions.graphfiles import read_graph
from certdet.reductions.instance import Instance, NotBinary64, beyond_binary64
from certdet.reductions.models import closed_forms, networks, random_models
from certdet.reductions.near_singular_boxes import near_singular
from certdet.reductions.planting import KINDS, planted


@dataclass(frozen=True)
class Family:
    """`build(draw, size, **options)` makes an instance; its keywords are the family's options."""

    build: Callable[..., Instance]
    summary: str
    default_size: int = 6
    largest_size: int = 1000

    @property
    def options(self) -> dict[str, Any]:
        """The options' defaults. None stands for one that depends on the rest."""
        parameters = inspect.signature(self.build).parameters.values()
        return {x.name: x.default for x in parameters if x.kind is x.KEYWORD_ONLY}


BOX_FAMILIES = {
    "maxcut": Family(
        family_builders.maxcut, "singular exactly when a graph has a cut of a given weight"
    ),
    "relative": Family(
        family_builders.relative, "maxcut, decided by an enclosure with a relative error"
    ),
    "absolute": Family(
        family_builders.absolute, "maxcut, decided by an enclosure with an absolute error"
    ),
    "partition": Family(
        family_builders.partition,
        "tridiagonal; reaches a threshold exactly when weights split evenly",
    ),
    "planted": Family(planted, "dense and disguised, with a proved hull at any order"),
    "hadamard": Family(
        family_builders.hadamard, "every entry [-1, 1] or [0, 1]; published hulls", 5
    ),
    "near-singular": Family(near_singular, "a chosen distance inside or outside regularity"),
    "random": Family(family_builders.random, "uniform midpoints in [-1, 1] and one radius"),
    "symmetric": Family(random_boxes.symmetric, "random, with only the symmetric members"),
    "tridiagonal": Family(random_boxes.tridiagonal, "random, on three diagonals", 6, 100_000),
    "tridiagonal-h": Family(classes.tridiagonal_h, "tridiagonal H-matrices", 6, 100_000),
    "identity-midpoint": Family(classes.identity_midpoint, "around the identity"),
    "diagonal-midpoint": Family(classes.diagonal_midpoint, "around a diagonal matrix"),
    "m-matrix": Family(classes.m_matrix, "M-matrices"),
    "inverse-nonnegative": Family(classes.inverse_nonnegative, "with nonnegative inverses"),
    "totally-positive": Family(classes.totally_positive, "with all minors positive", 6, 60),
    "positive-definite": Family(classes.positive_definite, "symmetric and positive definite"),
}
MODEL_FAMILIES = {
    "spring-chain": Family(networks.spring_chain, "a model: springs in a line, with a proved hull"),
    "resistor-grid": Family(networks.resistor_grid, "a model: a grid, with a proved hull", 3, 20),
    "resonance-grid": Family(networks.resonance_grid, "a model: between two resonances", 3, 12),
    "vandermonde": Family(closed_forms.vandermonde, "a model: powers of uncertain nodes", 4, 30),
    "rotations": Family(closed_forms.rotations, "a model: angles that cancel in det", 3, 30),
    "planted-zero": Family(closed_forms.planted_zero, "a model: one hidden inner minimum", 3, 30),
    "affine": Family(random_models.affine, "a model: random dense terms of full rank", 4, 30),
    "random-model": Family(random_models.random_model, "a model: random expressions", 3, 30),
}
FAMILIES = BOX_FAMILIES | MODEL_FAMILIES

_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "answer": lambda name, value: arguments.choice(name, value, "yes", "no"),
    "bits": partial(arguments.integer, least=0, most=1000),
    "cut": arguments.nonnegative,
    "distance": arguments.rational,
    "epsilon": arguments.rational,
    "kind": lambda name, value: arguments.choice(name, value, *KINDS),
    "lifted": arguments.flag,
    "radius": arguments.nonnegative,
    "symmetric": arguments.flag,
    "zero_one": arguments.flag,
}
_GIVEN_DATA = ("graph", "weights")


@guarded
def generate(
    family: str, *, size: int | None = None, seed: int = 0, binary64: bool = False, **options: Any
) -> Instance:
    """An instance of a family: `.matrix`, and in `.known` what is proved or published about it.

    The matrix is a box, or for some families a model. The same arguments give the same instance on
    every platform.

    Args:
        family: A name, such as "random" or "maxcut". docs/reference/instances.md lists them.
        size: How large it is; for most families, the order.
        seed: Chooses among the family's instances.
        binary64: Make every end a binary64 number.
        options: The family's own, such as `radius`.

    Raises:
        InputError: For an unknown family or option, and if binary64 cannot hold the instance.

    >>> import certdet
    >>> certdet.generate("random", size=4, seed=1, radius="0.1").matrix.order
    4
    """
    chosen = FAMILIES[arguments.choice("the family", family, *FAMILIES)]
    if not arguments.is_integer(seed) or not -(2**64) < seed < 2**64:
        raise InputError(f"seed must be an integer of 64 bits at most, not {excerpt(seed)}")
    settings = _settings(family, options)
    origin: dict[str, Any] = {"family": family}
    if given := [name for name in _GIVEN_DATA if settings.get(name) is not None]:
        if size is not None:
            raise InputError(f"--size and --{given[0]} exclude each other")
    else:
        size = chosen.default_size if size is None else size
        size = arguments.integer(f"the size of {family}", size, 1, chosen.largest_size)
        origin |= {"size": size, "seed": int(seed)}
    if "binary64" in settings:
        settings["binary64"] = binary64
    if arguments.flag("binary64", binary64) and family in MODEL_FAMILIES:
        raise InputError(f"--binary64 is for boxes, and {family} is a family of models")
    for attempt in _binary_settings(settings) if binary64 else [settings]:
        instance = chosen.build(seeded(int(seed)), size, **attempt)
        if not (cause := binary64 and beyond_binary64(instance.matrix)):
            for name, value in (attempt | {"binary64": binary64}).items():
                if name not in _GIVEN_DATA and value is not None and value is not False:
                    origin[name] = exact_text(value) if isinstance(value, Fraction) else value
            return replace(instance, known=instance.known | {"origin": origin}, _decimals=binary64)
    raise NotBinary64(str(cause))


def _settings(family: str, options: dict[str, Any]) -> dict[str, Any]:
    settings = FAMILIES[family].options
    for name, value in options.items():
        if value is None:
            continue
        if name not in settings:
            offered = ", ".join(option_flags(family))
            raise InputError(f"{family} has no option {_flag(name)}; it has {offered}")
        settings[name] = _CHECKS[name](name, value) if name in _CHECKS else value
    if isinstance(settings.get("graph"), str | os.PathLike):
        settings["graph"] = read_graph(settings["graph"])
    return settings


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option_flags(family: str) -> list[str]:
    """The command's options that belong to this family."""
    return [_flag(name) for name in FAMILIES[family].options if name != "binary64"]


def _binary_settings(settings: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The settings, with a radius or distance cut to ever fewer bits if it is no binary fraction.

    This happens before anything is built, so the answers are those of the instance returned.
    """
    name = "radius" if "radius" in settings else "distance"
    value = settings.get(name)
    if value is None or value.denominator.bit_count() == 1:
        yield settings
        return
    for bits in (21, 11, 5):
        exponent = value.numerator.bit_length() - value.denominator.bit_length()
        step = Fraction(2) ** (exponent - bits)
        yield settings | {name: int(value / step) * step}
