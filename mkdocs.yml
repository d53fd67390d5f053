site_name: keras-tsconet
site_dir: build/site
use_directory_urls: false # so that the site also opens from a folder
strict: true

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

nav:
  - Home: index.md
  - Tutorial:
      - A first forecast: tutorial.md
  - How-to:
      - Get data in: data.md
      - Read NetCDF and Zarr: netcdf.md
      - Download from NASA POWER: power.md
      - Forecast: forecasting.md
      - Issue a seasonal outlook: outlook.md
      - Ask about seasons and regions: seasons.md
      - Sample, and forecast at any place: samples.md
      - Score a forecast: scores.md
      - Plot and report: plots.md
      - Use the Keras parts: keras.md
      - Rerun the benchmarks: benchmarks.md
      - Rerun the paper's study: study.md
  - Reference:
      - The command: command.md
      - Public names: api.md
      - Docstrings:
          - kt: reference/kt.md
          - kt.scores: reference/scores.md
          - kt.plots: reference/plots.md
          - kt.layers: reference/layers.md
          - kt.losses: reference/losses.md
      - Compatibility: compatibility.md
      - Public data sets: datasets.md
  - Explanation:
      - The method: method.md
      - Results: results.md
      - The paper's claims: claims.md
      - The study's tables: results/study/tables.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks: [scripts/site_hooks.py]

markdown_extensions:
  - pymdownx.superfences
  - pymdownx.arithmatex: { generic: true }
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: ["scripts/site_hooks.py:FencedExamples"]
            docstring_options: { warn_missing_types: false }
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_toc_entry: false
            show_source: false
