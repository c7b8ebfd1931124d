"""The certificate of a margin. docs/reference/certificates.md has the statement."""

from fractions import Fraction
from typing import Any

from certdet.core.budget import current_watcher, unlimited
from certdet.core.files import StrPath
from certdet.core.margin_result import MarginResult
from certdet.core.models.matrix import ParametricMatrix
from certdet.core.printing import exact_text
from certdet.core.results import RegularityResult
from certdet.exact.certificates import defined, heading, stated_and_proved, write_certificate
from certdet.exact.margin.scaling import scaled_model
from certdet.exact.request import Subject


@unlimited()
def save_margin_certificate(path: StrPath | None, subject: Subject, result: MarginResult) -> None:
    """Write the certificate, if one is wanted and there is a bound to certify."""
    if path is None:
        return
    if result.lower == 0 and result._singular is None:
        current_watcher().note(f"there is no bound to certify, so {path} was not written")
        return
    content = heading("margin", subject.to_json())
    content |= {"lower": exact_text(result.lower), "upper": exact_text(result.upper)}
    if result._unbounded is not None:
        content["unbounded"] = result._unbounded.to_json()
    elif result._regular is not None and result.lower > 0:
        factor, verdict = result._regular
        content["regular"] = {"factor": exact_text(factor)} | _part(subject, factor, verdict)
    if result._singular is not None:
        content["singular"] = _part(subject, Fraction(result.upper), result._singular)
    write_certificate(path, content)


def _part(subject: Subject, factor: Fraction, verdict: RegularityResult) -> dict[str, Any]:
    """The keys of the verdict's own certificate, but for its heading."""
    hint = defined(scaled_model(subject, factor)) if isinstance(subject, ParametricMatrix) else {}
    return stated_and_proved(verdict, None, hint)
