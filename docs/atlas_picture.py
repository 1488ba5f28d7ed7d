"""The atlas's picture of what is found and what is open."""

from atlas_rows import AGAIN, BUILT, KNOWN, NEW, OPEN, REPORTED, Row
from PIL import Image, ImageDraw, ImageFont

COLOURS = {
    NEW: "#d55e00",
    AGAIN: "#f0c050",
    BUILT: "#9ed0ee",
    KNOWN: "#d4d4d4",
    REPORTED: "#d9b3d0",
    OPEN: "#ffffff",
}


def picture(sets: list[Row], orders: list[Row]) -> Image.Image:
    """Draw a labelled square for each set, and for each order 4v with odd v."""
    across, side, top = 25, 40, 10
    image = Image.new("RGB", (across * side + 20, 1200), "white")
    draw, small, large = (
        ImageDraw.Draw(image),
        ImageFont.load_default(12),
        ImageFont.load_default(17),
    )

    def square(x: int, y: int, kind: str, label: str) -> None:
        draw.rectangle((x, y, x + side - 3, y + 21), COLOURS[kind], "#999999")
        ink = "white" if kind == NEW else "black"
        draw.text((x + side / 2 - 1, y + 11), label, ink, small, anchor="mm")

    panels = (
        ("Skew-Hadamard orders 4v with odd v", [(r.kind, r.label) for r in orders if r.v % 2]),
        ("Parameter sets of the family P, by v", [(r.kind, str(r.v)) for r in sets]),
    )
    for title, listed in panels:
        draw.text((10, top), title, "black", large)
        for i, (kind, label) in enumerate(listed):
            square(10 + i % across * side, top + 28 + i // across * 24, kind, label)
        top += 44 + 24 * -(-len(listed) // across)
    left = 10
    for kind in COLOURS:
        square(left, top, kind, "")
        draw.text((left + side + 3, top + 11), kind, "black", small, anchor="lm")
        left += side + 20 + int(draw.textlength(kind, small))
    return image.crop((0, 0, image.width, top + 32))
