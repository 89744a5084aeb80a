"""Write a new file and rename it, so that readers see the old one or the whole new one."""

import contextlib
import os
import shutil
import uuid
from collections.abc import Iterator
from pathlib import Path

from hta.errors import RunError

_DRAFT = ".hta-draft"


@contextlib.contextmanager
def replacing(path: Path, durable: bool = True) -> Iterator[Path]:
    """A path to write to, which becomes `path` if the block ends well."""
    draft = path.with_name(f".{uuid.uuid4().hex}{_DRAFT}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        if durable:
            with draft.open("rb") as file:
                os.fsync(file.fileno())
        draft.replace(path)
    except RunError:
        raise
    except (OSError, RuntimeError) as error:  # NetCDF calls a full disk "HDF error", and no more.
        raise RunError(
            f"cannot write {path}: {error}. Is the disk or your quota full? "
            f"{free_bytes(path) / 1e6:,.0f} MB are free there"
        ) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path, durable=False) as draft:
        draft.write_text(text, "utf-8")


def remove_drafts(folder: Path) -> None:
    """Delete what a killed run was writing in a folder and in those directly below it."""
    for draft in [*folder.glob(f".*{_DRAFT}"), *folder.glob(f"*/.*{_DRAFT}")]:
        draft.unlink(missing_ok=True)


def free_bytes(path: Path) -> int:
    """The free space on the disk where `path` is, or would be."""
    path = path.absolute()
    return shutil.disk_usage(next(p for p in (path, *path.parents) if os.path.exists(p))).free  # noqa: PTH110
