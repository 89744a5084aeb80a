"""Stamps say what request made an output, so that staleness needs nothing from `.snakemake/`."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hta.store.atomic import write_text
from hta.version import FORMAT_VERSION


def canonical(value: Any) -> str:
    """JSON that is the same for equal requests, and harmless inside a page."""
    return json.dumps(value, sort_keys=True).replace("<", "\\u003c")


def digest(data: str | bytes) -> str:
    return hashlib.sha256(data.encode() if isinstance(data, str) else data).hexdigest()[:16]


@dataclass(frozen=True)
class Stamp:
    path: Path
    request: str
    outputs: tuple[Path, ...]

    def _contents(self) -> str:
        sizes = [output.stat().st_size for output in self.outputs]
        return canonical(
            {"format_version": FORMAT_VERSION, "request": digest(self.request), "sizes": sizes}
        )

    def holds(self) -> bool:
        """Whether the outputs are there, whole, and made by this request."""
        try:
            return self.path.read_bytes() == self._contents().encode()
        except OSError:
            return False

    def withdraw(self) -> None:
        self.path.unlink(missing_ok=True)

    def issue(self) -> None:
        write_text(self.path, self._contents())
