"""The markup, style and scripts of the report, which the server's page uses too."""

import base64
import json
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from aerotour.pictures.model import GREY, HIGHLIGHT, INK, PALE, PALETTE, SHADES

FOLDER = files(__name__)


def asset(name: str) -> str:
    return (FOLDER / name).read_text("utf-8")


def modules(folder: Traversable) -> dict[str, str]:
    """A folder's JavaScript modules, by file name."""
    return {
        name: (folder / name).read_text("utf-8")
        for name in sorted(file.name for file in folder.iterdir())
        if name.endswith(".js")
    }


def import_map() -> str:
    """Holds the report's modules inside its one file. There they have no folder, so they import each other by name."""
    sources = {name: text.replace('from "./', 'from "').encode() for name, text in modules(FOLDER).items()}
    urls = {name: f"data:text/javascript;base64,{base64.b64encode(text).decode()}" for name, text in sources.items()}
    return json.dumps({"imports": urls})


def constants() -> dict[str, Any]:
    """What those scripts need in their index, whatever the search."""
    return {
        "colours": {"ink": INK, "grey": GREY, "pale": PALE, "highlight": HIGHLIGHT, "each": PALETTE, "shades": SHADES}
    }
