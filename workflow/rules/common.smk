"""The study, and the functions that the rules are declared with."""

import contextlib
import sys
import time
from pathlib import Path

from snakemake.exceptions import WorkflowError

from hta.config.study import NAME
from hta.errors import ConfigError, RunError
from hta.paths import SCRATCH
from hta.workflow import estimates, jobs
from hta.workflow.captions import caption
from hta.workflow.check import warnings
from hta.workflow.launch import EXPLAINED, study_from
from hta.workflow.plan import Plan
from hta.workflow.session import Session, stop_on_signals

# An output is stale when its stamp or run file does not answer the config. Such a job gets this
# file, renewed here, as a plain input; every other job gets it as an ancient one. Unlike
# Snakemake's own triggers, that needs no memory in .snakemake/, and lets `average` stand still
# when less is asked of it than before.
CHANGED = SCRATCH / "config-changed"

try:
    study = study_from(
        workflow.configfiles,
        workflow.config_settings.config,
        Path(workflow.basedir) / "config.yaml",
    )
    plan = Plan(study)
    if workflow.is_main_process:
        estimates.check_disk(plan)
        for warning in warnings(study):
            print(warning, file=sys.stderr)
        CHANGED.parent.mkdir(parents=True, exist_ok=True)
        CHANGED.write_text(f"{time.time_ns()}\n")
except (ConfigError, RunError) as error:
    print(error, file=sys.stderr)
    sys.exit(2 if isinstance(error, ConfigError) else 1)

session = Session(plan)
stop_on_signals()

# Snakemake deletes a job's outputs before it runs and after it fails. So `average` declares only
# a receipt, and its run file, which is also the cache, stays out of Snakemake's hands.
RECEIPT = f"{plan.state}/receipts/{{sweep}}/{{point}}"
DATASET = f"{plan.results}/datasets/{{sweep}}.nc"


wildcard_constraints:
    sweep=NAME,
    point=NAME,
    figure=NAME,


onstart:
    try:
        session.open(local_cores=workflow.cores if jobs_run_here() else None)
    except RunError as error:
        session.close()
        sys.exit(f"error: {error}")


onsuccess:
    session.close()


onerror:
    session.close()


@contextlib.contextmanager
def plain_errors():
    try:
        yield
    except (ConfigError, RunError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise WorkflowError(EXPLAINED) from None


def jobs_run_here():
    return workflow.local_exec and not workflow.remote_exec


def targets():
    return [str(output) for stamp in plan.stamps() for output in stamp.outputs]


def inputs(stale, *files):
    files = [str(CHANGED), *files]
    return files if stale else [ancient(file) for file in files]


def job_of(wildcards):
    return plan.jobs[wildcards.sweep][wildcards.point]


def work_of(wildcards):
    return study.sweeps[wildcards.sweep], plan.remainder(job_of(wildcards))


def average_inputs(wildcards):
    return inputs(workflow.is_main_process and (wildcards.sweep, wildcards.point) in plan.pending)


def average_threads(wildcards):
    # With a cluster the job only feeds it, unless that cluster is the job's own.
    own = study.cluster.kind == "threads" or (study.cluster.kind == "local" and not jobs_run_here())
    return estimates.useful_threads(*work_of(wildcards)) if own else 1


def average_minutes(wildcards, threads, attempt):
    return attempt * estimates.minutes(estimates.seconds(*work_of(wildcards)), threads)


def collect_inputs(wildcards):
    receipts = expand(RECEIPT, sweep=wildcards.sweep, point=plan.jobs[wildcards.sweep])
    return inputs(not plan.dataset(wildcards.sweep).holds(), *receipts)


def figure_inputs(wildcards):
    dataset = DATASET.format(sweep=study.figures[wildcards.figure].sweep)
    return inputs(not plan.figure(wildcards.figure).holds(), dataset)


def reading_minutes(sweep, attempt):
    return attempt * estimates.minutes(estimates.dataset_bytes(study.sweeps[sweep]) / 1e7)
