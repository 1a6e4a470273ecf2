# Binder builds this before the project's files are there, so postBuild installs afnb itself.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.12
  - anywidget>=0.9.18
  - defusedxml>=0.7.1
  - ipywidgets>=8.1.5
  - jupyter-server-proxy>=4.4
  - jupyterlab>=4.3
  - matplotlib-base>=3.9
  - numpy>=2.0
  - openpyxl>=3.1.5
  - pandas>=2.2.3
  - panel>=1.8
  - param>=2.2
  - pillow>=10.4
  - pooch>=1.8.2
  - requests>=2.32
  - scikit-learn>=1.5
  - scipy>=1.14
  - tqdm>=4.66
  - pip
  - pip:
      - lazy-loader>=0.4
      - pydicom>=3.0
      - soundfile>=0.12
      - wfdb>=4.3
