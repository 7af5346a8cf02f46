# QGIS for development, tests and the demo. The scripts build it on first use.
name: branchplan
channels:
  - conda-forge
dependencies:
  - qgis=3.44
  - python=3.12
  - pip
