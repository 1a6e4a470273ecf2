"""A figure in the forms that a notebook shows."""

import base64
import html
import io
from typing import Any

from matplotlib.figure import Figure
from PIL import Image

SCREEN_DPI, IMAGE_DPI = 96, 144


def rendered(figure: Figure, *, simulated: bool, format: str = "png") -> bytes:
    """The figure as a file's content, stamped if it shows simulated data."""
    stamp = figure.text(1, 1, "SIMULATED DATA", ha="right", va="bottom", visible=simulated)
    stamp.set(color="#a34700", fontsize=9, fontweight="bold")
    content = io.BytesIO()
    try:
        figure.savefig(content, format=format, dpi=IMAGE_DPI, bbox_inches="tight", pad_inches=0.05)
    finally:
        stamp.remove()
    return content.getvalue()


def bundle(figure: Figure, alt: str, *, simulated: bool) -> tuple[dict[str, str], dict[str, Any]]:
    """The figure by MIME type, and its metadata."""
    alt = f"Simulated data. {alt}" if simulated else alt
    image = Image.open(io.BytesIO(rendered(figure, simulated=simulated))).convert("RGB")
    # A palette of 256 colours looks the same and makes a saved notebook a third of the size.
    small = io.BytesIO()
    image.quantize(method=Image.Quantize.MAXCOVERAGE).save(small, format="png")
    png = base64.b64encode(small.getvalue()).decode()
    width = image.width * SCREEN_DPI // IMAGE_DPI
    # JupyterLab gives a plain picture no alt text, and GitHub shows only a plain picture.
    tag = f'<img alt="{html.escape(alt)}" width="{width}" src="data:image/png;base64,{png}">'
    forms = {"text/plain": f"<Figure: {alt}>", "text/html": tag, "image/png": png}
    return forms, {"image/png": {"alt": alt, "width": width}}
