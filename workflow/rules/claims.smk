rule claims:
    """The paper's claims, tested on its datasets."""
    input:
        lambda wildcards: inputs(not plan.claims().holds(), *expand(DATASET, sweep=study.sweeps)),
    output:
        f"{plan.results}/claims.md",
    log:
        f"{plan.results}/logs/claims.log",
    params:
        request=lambda wildcards: plan.claims().request,
    threads: 1
    resources:
        mem_mb=estimates.memory_mb(5),
        runtime=estimates.minutes(0),
    run:
        with plain_errors():
            jobs.claims(session, log[0])
