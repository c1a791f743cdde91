"""Self-contained HTML files: a template that escapes users' text, with its figures inlined."""

import base64
import io
from collections.abc import Mapping
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from eegwatch_host.provenance import in_words


def inline_figure(figure: Figure, image_format: str = "png", dpi: int = 100) -> str:
    """Return the figure as a `data:` address for an `<img>`."""
    image = io.BytesIO()
    figure.savefig(image, format=image_format, dpi=dpi)
    return f"data:image/{image_format};base64,{base64.b64encode(image.getvalue()).decode()}"


def write_page(path: Path, template: str, values: Mapping[str, object]) -> None:
    """Fill a template from `eegwatch_host/templates`. A value `provenance` goes in its footer."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["in_words"] = in_words
    path.write_text(environment.get_template(template).render(values), encoding="utf-8")
