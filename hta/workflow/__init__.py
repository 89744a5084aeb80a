"""What the rules call: the plan of a study, and its jobs. Nothing here imports Snakemake."""
