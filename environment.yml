# For conda users: conda env create -f environment.yml. It installs the same lock as ./run.
name: threshold-ar
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
