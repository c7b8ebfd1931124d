"""A model as a file."""

import json

from certdet.core.errors import InputError
from certdet.core.models.document import to_document
from certdet.core.models.matrix import ParametricMatrix
from certdet.formats.models.textfile import MODEL_COMMENT
from certdet.formats.options import Limits

_WIDEST_ALIGNED = 30


def render_model(model: ParametricMatrix, format: str, limits: Limits) -> str:
    """JSON or text that reads back to an equal model."""
    if format == "json":
        return json.dumps(model.to_json()) + "\n"
    if format != "text":
        raise InputError(f"a model is written as json or text, and {format} holds only a box")
    limits.require_order(model.order)
    content = to_document(model.expressions, dense=True)
    lines = [MODEL_COMMENT]
    for name, ends in content["parameters"].items():
        unit = " deg" * ends[0].endswith(" deg")
        lines.append(f"{name} in [{', '.join(end.removesuffix(unit) for end in ends)}]{unit}")
    lines += [f"{name} = {value}" for name, value in content.get("let", {}).items()]
    rows = [[f"{cell}," for cell in row[:-1]] + row[-1:] for row in content["entries"]]
    widths = [min(max(map(len, column)), _WIDEST_ALIGNED) for column in zip(*rows, strict=True)]
    body = ";\n ".join(" ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    lines.append(f"[{body}]")
    if "rhs" in content:
        lines.append(f"rhs = [{', '.join(content['rhs'])}]")
    return "\n".join([*lines, ""])
