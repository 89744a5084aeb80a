# Each job of the workflow becomes a SLURM job. The rules estimate their own memory and runtime.
# Use it as `hta run --slurm`, or `snakemake --workflow-profile workflow/profiles/slurm`.
executor: slurm
jobs: 100 # in the queue at once
max-threads: 8 # cores for one parameter point; at most one node's
retries: 2 # a job that met its wall-time goes on from its checkpoints, with a longer one
latency-wait: 60
rerun-incomplete: true
nolock: true # the workflow holds a lock of its own, which ends with its process
