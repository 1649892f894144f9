"""Write the number styles of an OpenDocument spreadsheet as Excel's number formats."""

from collections.abc import Iterable
from xml.etree.ElementTree import Element

_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_NUMBER = "{urn:oasis:names:tc:opendocument:xmlns:datastyle:1.0}"
_OF_NUMBERS = {f"{_NUMBER}{kind}-style" for kind in ("number", "percentage", "currency", "text")}


def number_formats(elements: Iterable[Element]) -> dict[str, str]:
    """By the name of a cell's style."""
    named = [(x.get(f"{_STYLE}name", ""), x) for x in elements]
    written = {name: _format(x) for name, x in named if x.tag in _OF_NUMBERS}
    styles = {name: x for name, x in named if x.tag == f"{_STYLE}style"}
    # With several sections, a style is the last one, and refers to that of positive numbers.
    for name, style in named:
        if name in written and (first := style.find(f"{_STYLE}map")) is not None:
            written[name] = written.get(first.get(f"{_STYLE}apply-style-name", ""), "")

    def number_format(name: str, depth: int = 0) -> str:
        if name not in styles or depth > 20:
            return ""
        if own := styles[name].get(f"{_STYLE}data-style-name"):
            return written.get(own, "")
        return number_format(styles[name].get(f"{_STYLE}parent-style-name", ""), depth + 1)

    return {name: number_format(name) for name in styles}


def _format(style: Element) -> str:
    parts = []
    for part in style:
        text = (part.text or "").replace('"', "")
        if part.tag == f"{_NUMBER}number":
            parts.append(_digits(part))
        elif part.tag == f"{_NUMBER}currency-symbol":
            parts.append(f"[${text}]")
        elif part.tag == f"{_NUMBER}text" and text.strip(" -()"):
            # Only in a style of percentages does the sign multiply by 100.
            is_share = style.tag == f"{_NUMBER}percentage-style"
            parts.append(f'"{text}"'.replace("%", '"%"' if is_share else "%").replace('""', ""))
    return "".join(parts)


def _digits(number: Element) -> str:
    places = number.get(f"{_NUMBER}decimal-places")
    has_text = len(number) > 0  # between its digits, so that it is no plain id
    least = 1 if has_text else min(int(number.get(f"{_NUMBER}min-integer-digits", 1)), 30)
    if places is None and least <= 1:
        return "General"
    decimals = "." + "0" * min(int(places), 30) if places and int(places) else ""
    is_scaled = float(number.get(f"{_NUMBER}display-factor", 1)) != 1
    return ("0" * least or "#") + decimals + "," * is_scaled
