"""Start Snakemake on a study, and find that study again from within the Snakefile."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hta import limits
from hta.config.encoding import read_text
from hta.config.study import Study, load_study
from hta.errors import ConfigError, unknown
from hta.paths import BUNDLE, SCRATCH
from hta.store import lock
from hta.store.atomic import write_text
from hta.store.stamps import digest

EXPLAINED = "the job failed for the reason above"


def available_cores() -> int:
    """The cores that this process was given, which on a cluster are not all of the node's."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    granted = os.environ.get("SLURM_CPUS_ON_NODE", "")
    return min(cores, int(granted)) if granted.isdigit() else cores


def split_arguments(arguments: list[str], default: Path) -> tuple[Path, list[str]]:
    """The config, and what stood after `--`; the parser gives both as one list."""
    after = len(sys.argv) - 1 - sys.argv.index("--") if "--" in sys.argv else 0
    own, passed = arguments[: len(arguments) - after], arguments[len(arguments) - after :]
    if len(own) > 1:
        raise ConfigError("give one config; arguments for Snakemake go after --")
    return Path(own[0]) if own else default, passed


def run(
    path: Path,
    preview: bool,
    passed: list[str],
    cores: int | None = None,
    dry_run: bool = False,
    slurm: bool = False,
) -> int:
    """Check the config, run Snakemake in this process, and give its exit status."""
    study = load_study(path, preview)
    dry_run = dry_run or bool({"-n", "--dry-run", "--dryrun"} & set(passed))
    if not dry_run:
        # The workflow takes the lock itself, but only once it has work to do.
        with lock.holding(study.state / "lock"):
            pass
    frozen = _freeze(path, read_text(path, limits.CONFIG_BYTES))
    settings = ["--config", f"frozen={frozen}", f"preview={preview}"]
    if "--config" in passed:  # A second one would replace ours.
        at = passed.index("--config")
        passed, settings = passed[:at] + settings + passed[at + 1 :], []
    command = ["--snakefile", str(BUNDLE / "Snakefile"), *settings]
    if slurm:
        command += ["--workflow-profile", str(BUNDLE / "workflow" / "profiles" / "slurm")]
    if cores or not (slurm or {"--profile", "--workflow-profile", "--executor"} & set(passed)):
        command += ["--cores", str(cores or available_cores())]
    command += ["--dry-run"] if dry_run else ["--quiet", "rules", "progress", "host"]
    command += ["--force-use-threads", "--rerun-incomplete", "--nolock", *passed]

    return _snakemake(command)


def _is_news(record: logging.LogRecord) -> bool:
    """Drop what `--quiet` leaves of each job's chatter, and the traceback of an explained error."""
    chatter = ("Select jobs", "Execute ", "Touching output", "Using ", "Assuming unrestricted")
    return not str(record.msg).startswith(chatter) and EXPLAINED not in str(record.msg)


def _snakemake(command: list[str]) -> int:
    # Snakemake cannot start without a cache folder, and a cluster's home may be read-only.
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    try:
        cache.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=cache).close()
    except OSError:
        os.environ["XDG_CACHE_HOME"] = str(SCRATCH.absolute() / "cache")

    from snakemake.cli import main

    logging.getLogger("snakemake.logging").addFilter(_is_news)
    try:
        main(command)
    except SystemExit as end:
        if isinstance(end.code, str):
            print(end.code, file=sys.stderr)
        return end.code if isinstance(end.code, int) else int(bool(end.code))
    return 0


def _freeze(path: Path, text: str) -> Path:
    """A copy of the config for jobs that start days later, when the file may have been edited."""
    contents = json.dumps({"path": str(path.absolute()), "text": text})
    frozen = SCRATCH / f"study-{digest(contents)}.json"
    write_text(frozen, contents)
    return frozen


def study_from(files: Sequence[Path | str], settings: Mapping[str, Any], default: Path) -> Study:
    """The study that Snakemake's `--configfile` and `--config` ask for."""
    for key in set(settings) - {"frozen", "preview"}:
        raise ConfigError("--config: " + unknown("key", key, ["preview"]))
    if len(files) > 1:
        raise ConfigError("give one --configfile: studies are not merged")
    preview = str(settings.get("preview", "false")).lower()
    if preview not in ("true", "false", "1", "0", "yes", "no"):
        raise ConfigError("--config: preview is true or false")
    path, text = Path(files[0]) if files else default, None
    if "frozen" in settings:
        frozen = json.loads(Path(settings["frozen"]).read_text("utf-8"))
        path, text = Path(frozen["path"]), frozen["text"]
    return load_study(path, preview in ("true", "1", "yes"), text)
