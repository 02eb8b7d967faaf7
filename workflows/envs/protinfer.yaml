# No registry has protinfer, so protinfer.post-deploy.sh installs it from its source.
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - anndata  # for the export h5ad
