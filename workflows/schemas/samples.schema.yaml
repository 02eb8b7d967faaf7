$schema: "https://json-schema.org/draft/2020-12/schema"
description: One line of the sample sheet. Other columns are ignored, unless the option covariate names them.
type: object
properties:
  file:
    type: string
    description: Search results in any format that protinfer reads. A relative path starts at the sheet.
  experiment:
    type: string
    description: Files of one experiment also get an inference of their own.
  sample:
    type: string
    description: The runs in the files of one sample share a column of the abundance tables.
  condition:
    type: string
    description: The condition of the file's sample, for samples.tsv and the export to MSstats.
  replicate:
    type: string
    description: The biological replicate or subject of the file's sample.
  format:
    type: string
    description: As --format, for a file whose format is not detected.
    pattern: "^[a-z0-9-]+$"
required: [file]
