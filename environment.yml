# conda env create && conda activate afnb && afnb lab
name: afnb
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - anywidget>=0.9.18
  - defusedxml>=0.7.1
  - ipywidgets>=8.1.5
  - jinja2>=3.1
  - jupyterlab>=4.3
  - markdown-it-py>=3.0
  - matplotlib-base>=3.9
  - numpy>=2.0
  - openpyxl>=3.1.5
  - pandas>=2.2.3
  - panel>=1.8
  - pillow>=10.4
  - pooch>=1.8.2
  - psutil>=5.9
  - requests>=2.32.2
  - scikit-learn>=1.5
  - scipy>=1.15.3
  - tqdm>=4.66
  - pip
  - pip:
      - lazy-loader>=0.4
      - pydicom>=3.0.1
      - soundfile>=0.12
      - wfdb>=4.3
      - -e .
