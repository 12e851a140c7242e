"""A page as one HTML file that works offline, with its pictures also as files of their own."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from simfault._version import VERSION
from simfault.report.exhibits import Exhibit, Page, Picture
from simfault.report.formats import cell_text, is_text_column, pieces, printable, safe_name
from simfault.report.pictures import png


def render(page: Page, name: str = "report.html", plots: str = "plots/") -> dict[str, bytes]:
    """The files of a report, by their names in the output folder."""
    files: dict[str, bytes] = {}
    images = {}
    for index, exhibit in enumerate(page.exhibits):
        if isinstance(exhibit, Picture):
            stem = plots + safe_name(exhibit.name)
            taken = f"{stem}.png".casefold() in map(str.casefold, files)
            files[f"{stem}-{index}.png" if taken else f"{stem}.png"] = image = png(exhibit)
            images[index] = b64encode(image).decode()
    templates = Environment(
        loader=PackageLoader("simfault.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"cell": cell_text, "printable": printable, "pieces": pieces}
    template = templates.get_template("page.html.jinja")
    parts = list(zip(page.exhibits, map(images.get, range(len(page.exhibits))), strict=True))
    text = template.render(
        page=page,
        shown=[(exhibit, image) for exhibit, image in parts if not _folded(exhibit)],
        more_pictures=[(exhibit, image) for exhibit, image in parts if _folded(exhibit) and image],
        appendices=[exhibit for exhibit, image in parts if _folded(exhibit) and not image],
        version=VERSION,
        is_text_column=is_text_column,
    )
    return {**files, name: text.encode(errors="replace")}


def _folded(exhibit: Exhibit) -> bool:
    return getattr(exhibit, "folded", False)
