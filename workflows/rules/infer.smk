rule collect:
    """Reduce one file of search results to Parquet."""
    input:
        psms=search_result,
    output:
        result="results/collected/{key}.parquet",
    log:
        "results/logs/collect/{key}.log",
    benchmark:
        "results/benchmarks/collect/{key}.tsv"
    conda:
        "../envs/protinfer.yaml"
    threads: 1
    resources:
        mem_mb=memory(1000, 4, 4000),
        runtime=minutes(10, 0.05),
    params:
        command="collect",
        options=reading_options,
    script:
        "../scripts/command.py"


rule infer:
    """Snakemake deletes a job's outputs before it starts. This one writes aside, so its failure costs no result."""
    input:
        unpack(inference_files),
        psms=collected,
    output:
        result=temp(directory("results/pending/{scope}")),
    log:
        "results/logs/infer/{scope}.log",
    benchmark:
        "results/benchmarks/infer/{scope}.tsv"
    conda:
        "../envs/protinfer.yaml"
    threads: 4
    resources:
        mem_mb=memory(1500, 20, 8000),
        runtime=minutes(15, 0.1),
    params:
        command="run",
        options=inference_values,
        samples=samples,
    script:
        "../scripts/command.py"


rule publish:
    """Put a finished result in its place."""
    input:
        result=rules.infer.output.result,
    output:
        groups=report(
            "results/{scope}/protein_groups.tsv",
            caption="../report/groups.rst",
            category="Protein groups",
            labels=report_labels("table"),
        ),
        page=report(
            "results/{scope}/report.html",
            caption="../report/page.rst",
            category="Protein groups",
            labels=report_labels("report"),
        ),
        protein_list="results/{scope}/protein_list.tsv",
        proteins="results/{scope}/proteins.tsv",
        peptides="results/{scope}/peptides.tsv",
        spectral_counts="results/{scope}/spectral_counts.tsv",
        detections="results/{scope}/detections.tsv",
        record="results/{scope}/run.json",
        **export_files(),
    log:
        "results/logs/publish/{scope}.log",
    localrule: True
    conda:
        "../envs/protinfer.yaml"
    params:
        fingerprint=fingerprint(OPTIONS, *DESIGN, *COVARIATES),
    script:
        "../scripts/publish.py"


rule table:
    """Make a target of a table that only some inputs give, such as changes.tsv. It has been published with the rest."""
    input:
        record=rules.publish.output.record,
    output:
        table=update("results/{scope}/{table}.tsv"),
    log:
        "results/logs/table/{scope}/{table}.log",
    wildcard_constraints:
        table="|".join(PROTINFER["further_tables"]),
    localrule: True
    conda:
        "../envs/protinfer.yaml"
    script:
        "../scripts/table.py"
