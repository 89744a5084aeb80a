"""`hta clean`: find the runs that a config no longer uses."""

import re
import shutil
from pathlib import Path

from hta.workflow.average import checkpoints_of
from hta.workflow.plan import Plan

_OURS = re.compile(r".+-[0-9a-f]{16}\.(nc|damaged)")


def unused(plan: Plan) -> list[Path]:
    """Run files, and folders of checkpoints. Files that hta did not write are never listed."""
    jobs = [job for jobs in plan.jobs.values() for job in jobs.values()]
    used = {job.run for job in jobs}
    runs = [path for path in plan.results.glob("runs/*/*") if _OURS.fullmatch(path.name)]
    checkpoints = list(plan.state.glob("checkpoints/*/*/*"))
    begun = {folder.parent.name for folder in checkpoints}
    for job in jobs:
        if job.name in begun and (left := plan.remainder(job)):
            used.add(checkpoints_of(plan, job, left).folder)
    return sorted({*runs, *checkpoints} - used)


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path]))


def delete(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink()
    if not any(path.parent.iterdir()):
        path.parent.rmdir()
