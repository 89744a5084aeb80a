# The paper:      snakemake --cores 2
# Its preview:    snakemake --cores 2 --config preview=true
# Another study:  snakemake --cores 2 --configfile mine.yaml
#
# There is no `configfile:` here, because Snakemake would merge the paper into every other study.


report: "workflow/report/study.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/results.smk"


if study.claims:

    include: "workflow/rules/claims.smk"


rule all:
    default_target: True
    localrule: True
    input:
        targets(),
