# Makes plain `snakemake` in the checkout behave as `hta run` does. No result depends on it.
force-use-threads: true # jobs share one process, so libraries load and kernels compile once
rerun-incomplete: true # every write is atomic, so a killed job can always run again
scheduler: greedy # the default starts a solver for each job
nolock: true # the workflow holds a lock of its own, which ends with its process
