"""`certdet generate`: write an instance as a matrix file."""

import re
from typing import Any

import click
import gmpy2

from certdet.cli.options import json_option
from certdet.cli.output import print_json
from certdet.core.errors import InputError, excerpt
from certdet.core.files import require_writable, write_whole
from certdet.core.rationals import parse_number
from certdet.reductions import generate, read_graph, write_suite
from certdet.reductions.families import FAMILIES, option_flags
from certdet.reductions.graphfiles import FORMATS
from certdet.reductions.instance import file_text
from certdet.reductions.planting import KINDS


@click.command("generate")
@click.argument("family", required=False)
@click.option("--size", type=int, metavar="N", help="The order, or how many vertices or weights.")
@click.option("--seed", type=int, default=0, metavar="S", help="Which instance (default 0).")
@click.option("--binary64", is_flag=True, help="Make every end a binary64 number, or refuse.")
@click.option("-o", "--output", metavar="FILE", help="Write to this file, whole or not at all.")
@click.option("--list", "listing", is_flag=True, help="Describe the families and their options.")
@click.option("--suite", metavar="FOLDER", help="Write a graded suite, with an index of answers.")
@click.option("--graph", metavar="FILE", help="A graph: Biq Mac, DIMACS or an edge list.")
@click.option("--graph-format", type=click.Choice(list(FORMATS)), help="How to read --graph.")
@click.option("--cut", metavar="K", help="The cut weight to reach (default: the maximum).")
@click.option("--answer", type=click.Choice(["yes", "no"]), help="Pose a question so answered.")
@click.option("--lifted", is_flag=True, default=None, help="Twice the order, with small entries.")
@click.option("--epsilon", metavar="E", help="The error allowed to an enclosure (default 1/2).")
@click.option("--weights", metavar="W,W,...", help="Positive integers to split evenly.")
@click.option("--kind", type=click.Choice(list(KINDS)), help="What is planted.")
@click.option("--zero-one", is_flag=True, default=None, help="Entries [0, 1], not [-1, 1].")
@click.option("--distance", metavar="D", help="From the boundary: regular if D > 0, else singular.")
@click.option("--radius", metavar="R", help="The largest radius of an entry; in a model, relative.")
@click.option("--bits", type=int, metavar="B", help="Random bits in a midpoint or a weight.")
@click.option("--symmetric", is_flag=True, default=None, help="Only the symmetric members count.")
@json_option
def command(
    family: str | None,
    seed: int,
    binary64: bool,
    output: str | None,
    listing: bool,
    suite: str | None,
    as_json: bool,
    **options: Any,
) -> int:
    """Write an instance of FAMILY as a matrix file, with what is known about it."""
    given = {name: value for name, value in options.items() if value is not None}
    if listing:
        _list(as_json)
    elif suite is not None:
        if family or output or given:
            raise InputError("--suite takes no family, and only --seed, --binary64 and --json")
        index = write_suite(suite, seed=seed, binary64=binary64)
        if as_json:
            print_json(index)
        else:
            click.echo(f"Wrote {len(index['instances'])} instances and index.json to {suite}")
    elif family is None:
        raise InputError(f"name a family: {', '.join(FAMILIES)}; --list describes them")
    else:
        to_file = output not in (None, "-")
        if to_file:
            require_writable(str(output))
        content = _instance(family, seed, binary64, given)
        if to_file:
            write_whole(str(output), file_text(content))
        if as_json:
            print_json(content)
        elif not to_file:
            click.echo(file_text(content), nl=False)
    return 0


def _instance(family: str, seed: int, binary64: bool, options: dict[str, Any]) -> dict[str, Any]:
    notes = []
    graph_format = options.pop("graph_format", None)
    if "graph" in options:
        graph = options["graph"] = read_graph(options["graph"], graph_format)
        notes.append(f"read a graph with {graph.order} vertices and {len(graph.edges)} edges")
    elif graph_format:
        raise InputError("--graph-format needs --graph")
    if "weights" in options:
        options["weights"] = _weights(options["weights"])
    instance = generate(family, seed=seed, binary64=binary64, **options)
    for name in ("radius", "distance"):
        used = instance.known["origin"].get(name)
        if name in options and parse_number(used) != parse_number(options[name]):
            notes.append(f"binary64 cannot hold the {name} given, so the box is built with {used}")
    for note in notes:
        click.echo(f"certdet: {note}", err=True)
    return instance.to_json()


def _weights(text: str) -> list[int]:
    words = re.split(r"\s*,\s*|\s+", text.strip().strip("[]").strip())
    for k, word in enumerate(words, 1):
        if not re.fullmatch(r"[0-9]+", word):
            raise InputError(f"weight {k} must be a positive integer, not {excerpt(word)}")
    return [int(gmpy2.mpz(word, 10)) for word in words]


def _list(as_json: bool) -> None:
    if as_json:
        described = [
            {"name": name, "summary": family.summary, "options": option_flags(name)}
            for name, family in FAMILIES.items()
        ]
        print_json({"families": described})
        return
    width = max(map(len, FAMILIES)) + 2
    for name, family in FAMILIES.items():
        click.echo(f"{name:{width}}{family.summary}\n{'':{width}}{' '.join(option_flags(name))}")
    click.echo("\nEvery family takes --size and --seed, and a family of boxes --binary64.")
