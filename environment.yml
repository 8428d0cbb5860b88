# The dependencies of pyproject.toml, with JupyterLab. A test keeps the two in step.
name: swimlib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - charset-normalizer>=3.0
  - h5netcdf>=1.3
  - h5py>=3.11
  - ipykernel>=6.17
  - ipython>=7.34
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - loky>=3.4.1
  - matplotlib>=3.8.4
  - numba>=0.60,<0.69
  - numpy>=2.0
  - pandas>=2.2.2
  - papermill>=2.5
  - pillow>=9.3
  - pint>=0.24.4
  - psutil>=5.9.4
  - pydantic>=2.6
  - pyevtk>=1.6
  - python-calamine>=0.3
  - scipy>=1.13
  - threadpoolctl>=3.5
  - tomli-w>=1.0
  - tqdm>=4.64
  - traitlets>=5.7
  - typer>=0.15.4
  - xarray>=2025.8
  - pip
  - pip:
      - --editable .
