"""The gallery's page; and as `make gallery`, its pictures, by running every example.

`python -m docs.gallery NAME ...` redraws only those examples.
"""

import itertools
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from PIL import Image
from ruamel.yaml import YAML

from hta.plots.style import DPI
from hta.workflow.init import split_example

ROOT = Path(__file__).parents[1]
GROUPS = {
    "Maps": ("starter", "zoom", "nontwist", "henon", "froeschle"),
    "Analyses": ("analyses", "exponents", "staircase", "aperture"),
    "Wide sweeps": ("tongues", "planes", "frequencies"),
    "Flows": ("forced", "henon_heiles", "earth_moon", "abc"),
    "Attractors": ("basins", "lorenz84", "logistic", "roessler", "isochrons"),
    "Fields": ("bickley",),
    "Networks": ("ring", "lorenz96", "chimera", "karate", "power_grid"),
}
PICTURES = ROOT / "docs/figures/gallery"
# One scale for all figures, so that their text has one size: 11 points are 17 pixels. A column
# of 850 pixels then shrinks only rows of panels, and their text to no less than 11 pixels.
_PIXELS_PER_INCH = 110


@dataclass(frozen=True)
class Picture:
    figure: str
    file: str
    caption: str


def _config(example: str) -> str:
    return (ROOT / f"workflow/examples/{example}.yaml").read_text("utf-8")


def pictures(example: str) -> list[Picture]:
    """One for each figure. Without `figures`, a config has one for each sweep."""
    config = YAML(typ="safe").load(_config(example))
    figures = config.get("figures") or {name: {} for name in config["sweeps"]}
    found = []
    for name, keys in figures.items():
        file = f"{example}.jpg" if len(figures) == 1 else f"{example}-{name}.jpg"
        found.append(Picture(name, file, keys.get("caption", "")))
    return found


def _entry(example: str) -> str:
    about, config = split_example(_config(example))
    parts = [f"### {example}", about]
    for picture in pictures(example):
        parts.append(f"![The figure {picture.figure} of {example}](figures/gallery/{picture.file})")
        if picture.caption:
            parts.append(f"*{picture.caption}*")
    parts += ["<details><summary>The config</summary>", f"```yaml\n{config}\n```", "</details>\n"]
    return "\n\n".join(parts)


def page() -> str:
    parts = [
        "# Gallery\n\n<!-- `make docs` writes this page from workflow/examples. -->\n\n"
        "Each example is one config. To get it in an empty folder and draw its figures, do\n"
        "`hta init --example NAME` and then `hta run`. Each takes from seconds to a few minutes.\n"
    ]
    for title, names in GROUPS.items():
        parts += [f"## {title}\n", *map(_entry, names)]
    return "\n".join(parts)


def draw(example: str) -> None:
    """Run an example, and save its figures at the page's scale."""
    command, study = Path(sys.executable).with_name("hta"), ROOT / "results/gallery" / example
    (study / "config.yaml").unlink(missing_ok=True)
    subprocess.run([command, "init", study, "--example", example], check=True)
    subprocess.run([command, "run"], cwd=study, check=True)
    for picture in pictures(example):
        image = Image.open(study / f"results/figures/{picture.figure}.png").convert("RGB")
        width, height = (round(side * _PIXELS_PER_INCH / DPI) for side in image.size)
        small = image.resize((width, height), Image.Resampling.LANCZOS)
        # Colour at half the resolution, which is JPEG's default, would blur thin islands.
        small.save(PICTURES / picture.file, quality=80, subsampling="4:4:4", optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or itertools.chain(*GROUPS.values()):
        draw(name)
