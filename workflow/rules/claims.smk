rule claims:
    """The paper's claims, tested on its datasets."""
    input:
        claims_inputs,
    output:
        f"{plan.results}/claims.md",
        touch(receipts.of("claims", "all")),
    log:
        f"{plan.results}/logs/claims.log",
    threads: 1
    resources:
        mem_mb=estimates.memory_mb(5),
        runtime=estimates.minutes(0),
    run:
        with plain_errors():
            jobs.claims(session, log[0])
