"""Making and saving Matplotlib figures, without pyplot's global state."""

import io
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from certdet.core.budget import current_watcher
from certdet.core.errors import InputError, excerpt
from certdet.core.files import StrPath, require_writable, write_whole

_FORMATS = ("png", "svg", "pdf")
_LONGEST_NAME = 40

PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
"""The properties of a text that holds a user's words, which must not be read as markup."""


def new_figure(width: float, height: float) -> Any:
    """An empty figure of so many inches. Raises InputError if Matplotlib is not installed."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise InputError(
            'plots need Matplotlib: install certdet with its "plot" extra, '
            "or run pip install matplotlib"
        ) from None
    figure: Any = Figure(figsize=(width, height), layout="constrained")
    # A notebook shows a plain Figure only once pyplot is in use.
    figure._repr_png_ = partial(_rendered, figure, "png")
    return figure


def short_name(name: str) -> str:
    """A user's name, cut to leave room for the picture."""
    half = _LONGEST_NAME // 2
    return name if len(name) <= _LONGEST_NAME else f"{name[:half]}…{name[1 - half :]}"


def require_plottable(path: StrPath) -> None:
    """Refuse a plot that could not be made, before any long work is done for it."""
    _format(path)
    require_writable(path)
    new_figure(1, 1)


def save(figure: Any, path: StrPath) -> None:
    """Write the figure whole, in the format that the file's name tells."""
    write_whole(path, _rendered(figure, _format(path)))


def _rendered(figure: Any, suffix: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        if missing := _choose_fonts(figure):
            current_watcher().note(f"no font that Matplotlib knows has {excerpt(missing)}")
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        figure.savefig(content, format=suffix, dpi=110)
    return content.getvalue()


def _choose_fonts(figure: Any) -> str:
    """Add installed fonts for the letters that a text's own lacks. Returns those that all lack."""
    from matplotlib.font_manager import findfont, fontManager, get_font
    from matplotlib.text import Text

    def lacking(letters: set[str], path: str) -> set[str]:
        try:
            known = get_font(path).get_charmap()
        except (OSError, RuntimeError):  # Matplotlib's list of fonts may be out of date.
            return letters
        return {x for x in letters if ord(x) not in known}

    plain = (x for x in fontManager.ttflist if x.style == "normal" and x.weight in (400, "normal"))
    families = {x.name: x.fname for x in plain if not x.name.startswith("Last Resort")}
    missing: set[str] = set()
    for text in figure.findobj(Text):
        if letters := {x for x in text.get_text() if not x.isascii()}:
            letters = lacking(letters, findfont(text.get_fontproperties()))
        for name, path in sorted(families.items()):
            if letters and (left := lacking(letters, path)) != letters:
                text.set_fontfamily([*text.get_fontfamily(), name])
                letters = left
        missing |= letters
    return "".join(sorted(missing))


def _format(path: StrPath) -> str:
    suffix = Path(path).suffix.lower().removeprefix(".") or "png"
    if suffix not in _FORMATS:
        raise InputError(f"cannot write {path}: a plot's name must end in .png, .svg or .pdf")
    return suffix
