# The jobs' environment under `--software-deployment-method conda`. They have no need of Snakemake.
# jobs.post-deploy.sh adds the model counters.
channels:
  - conda-forge
  - nodefaults
dependencies:
  # pyganak has no wheel for Python 3.14.
  - python>=3.11,<3.14
  - jinja2>=3.1
  - matplotlib>=3.9
  - networkx>=3.3
  - numba>=0.61,<0.69
  - numpy>=2.0
  - pandas>=2.2
  - platformdirs>=3.0
  - pooch>=1.8
  - psutil>=6.0
  - pydantic>=2.8
  - pyscipopt>=6.2
  - pyyaml>=6.0
  - rich>=13.7
  - scipy>=1.14
  - seaborn>=0.13
  - threadpoolctl>=3.5
  - typer>=0.19
  - pip
  - pip:
      - cotengra>=0.8.3
      - pgmpy>=1.1
      - pycryptosat>=5.14.3
      - pytoulbar2>=1.3
      - quimb>=1.16
