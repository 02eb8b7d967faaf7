# Made by generate.py from protinfer's options. Run that again in place of editing this.
$schema: https://json-schema.org/draft/2020-12/schema
description: The analysis. Paths start at the working directory. What depends on the machine belongs in a profile.
type: object
additionalProperties: false
required: [samples]
properties:
  samples: {type: string, minLength: 1, description: The sample sheet.}
  options:
    description: Options of protinfer run, with its defaults. See protinfer run --help.
    type: object
    default: {}
    additionalProperties: false
    properties:
      fdr: {type: number, exclusiveMinimum: 0, maximum: 1}
      peptide_fdr: {type: number, exclusiveMinimum: 0, maximum: 1}
      min_peptides: {type: integer, minimum: 1}
      fasta:
        anyOf:
        - {type: string, minLength: 1}
        - type: array
          items: {type: string, minLength: 1}
      distinct_il: {type: boolean}
      enzyme: {type: string, minLength: 1}
      annotation: {type: string, minLength: 1}
      level: {type: string, minLength: 1}
      decoy_tag: {type: string, minLength: 1}
      decoy_ratio: {type: number, minimum: 0.01, maximum: 100}
      contaminant_tag: {type: string, minLength: 1}
      format: {type: string, minLength: 1}
      column:
        type: object
        additionalProperties: {type: string, minLength: 1}
      encoding: {type: string, minLength: 1}
      score: {type: string, minLength: 1}
      score_direction:
        enum: [higher, lower]
      rescore:
        enum: [auto, 'on', 'off']
      model:
        enum: [calibrated, cover, budget, budget-joint, parsimony, greedy, lp-cover]
      solver: {type: string, minLength: 1}
      pooling: {type: number, minimum: 0, maximum: 1}
      budget: {type: number, exclusiveMinimum: 0, maximum: 1}
      share:
        enum: [unique, projection, razor, equal]
      design: {type: string, minLength: 1}
      quant:
        enum: [fit, maxlfq, sum, top3, ibaq]
      normalise:
        enum: [auto, median, none]
      min_purity: {type: number, minimum: 0, maximum: 1}
      min_signal_to_noise: {type: number, minimum: 0}
      contrast:
        anyOf:
        - {type: string, minLength: 1}
        - type: array
          items: {type: string, minLength: 1}
      covariate:
        anyOf:
        - {type: string, minLength: 1}
        - type: array
          items: {type: string, minLength: 1}
      min_change: {type: number, minimum: 1}
      test:
        enum: [weighted, plain, none]
      min_localization: {type: number, minimum: 0, maximum: 1}
      total: {type: string, minLength: 1}
      export:
        anyOf:
        - enum: [mzid, mztab, protxml, idxml, maxquant, msstats, precursors, sites, psms, positions, graphml, h5ad, parquet]
        - type: array
          items:
            enum: [mzid, mztab, protxml, idxml, maxquant, msstats, precursors, sites, psms, positions, graphml, h5ad, parquet]
      seed: {type: integer, minimum: 0}
      time_limit: {type: number, exclusiveMinimum: 0}
  compare:
    description: Whether to run protinfer compare on all files together, or its own options.
    type: [boolean, object]
    default: false
    additionalProperties: false
    properties:
      model:
        type: array
        minItems: 1
        items:
          enum: [calibrated, cover, budget, budget-joint, parsimony, greedy, lp-cover]
      solver: {type: string, minLength: 1}
      truth:
        anyOf:
        - {type: string, minLength: 1}
        - type: array
          items: {type: string, minLength: 1}
      against:
        anyOf:
        - {type: string, minLength: 1}
        - type: array
          items: {type: string, minLength: 1}
      entrapment_tag: {type: string, minLength: 1}
      entrapment_ratio: {type: number, exclusiveMinimum: 0}
x-protinfer:
  export_files: {mzid: results.mzid, mztab: results.mzTab, protxml: results.prot.xml, idxml: results.idXML, maxquant: proteinGroups.txt,
    msstats: msstats.tsv, precursors: precursors.tsv, sites: sites.tsv, psms: psms.tsv, positions: positions.tsv, graphml: graph.graphml,
    h5ad: quantities.h5ad, parquet: protein_groups.parquet}
  further_tables: [quantities, quantity_details, samples, changes, site_quantities, site_changes]
  run_only: [model, share, design, quant, normalise, min_purity, min_signal_to_noise, contrast, covariate, min_change, test,
    min_localization, total, export]
  file_options: [fasta, annotation, design, total, truth, against]
