"""`hta init`: copy one of the configs that come with hta."""

import itertools
import re
import runpy
from pathlib import Path

from hta.errors import ConfigError, RunError, choose
from hta.paths import BUNDLE


def examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLE.glob("workflow/examples/*.yaml"))}


def split_example(text: str) -> tuple[str, str]:
    """What its opening comment says, and the config below that."""
    lines = text.splitlines()
    comments = list(itertools.takewhile(lambda line: line.startswith("#"), lines))
    about = "\n".join(line[2:] for line in comments if line[2:] and "$schema" not in line)
    return about, "\n".join(lines[len(comments) :]).strip()


def write_data(example: Path, folder: Path) -> None:
    """Any that the example reads. A script beside it makes them."""
    if (script := example.with_suffix(".py")).exists():
        folder.mkdir(parents=True, exist_ok=True)
        runpy.run_path(str(script))["write"](folder)


def write_config(folder: Path, paper: bool, example: str | None = None) -> Path:
    if paper and example is not None:
        raise ConfigError("give --paper or --example, not both")
    known = examples()
    name = choose("example", "starter" if example is None else example, known)
    source = BUNDLE / "config.yaml" if paper else known[name]
    # The schema's path means nothing outside the checkout.
    text = re.sub(r"\A# yaml-language-server.*\n#\n", "", source.read_text("utf-8"))
    path = folder / "config.yaml"
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise RunError(f"{path} exists and was left alone; give another folder") from None
    if not paper:
        write_data(source, folder)
    return path
