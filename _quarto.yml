# The site. Paths are relative to nbs/.
project:
  type: website

format:
  html:
    theme: cosmo
    css: styles.css
    toc: true
    grid:
      sidebar-width: 260px
      body-width: 900px
      margin-width: 190px
    html-math-method: mathml
    include-after-body: accents.html
    code-overflow: scroll
    code-summary: "Code"

bibliography: references.bib
filters: [readme-links.lua]

website:
  title: panelspec_nb
  search: true
  page-navigation: true
  sidebar:
    style: floating
    collapse-level: 1
    contents:
      - text: Home
        href: index.ipynb
      - section: Examples
        contents:
          - examples/wages.ipynb
          - examples/training.ipynb
      - section: Guides
        contents:
          - guide/start.ipynb
          - guide/choosing.ipynb
          - guide/rejection.ipynb
          - guide/data.ipynb
          - guide/stata.ipynb
          - guide/reset.ipynb
          - guide/dask.ipynb
      - section: The method
        contents:
          - 00_model.ipynb
          - 13_series.ipynb
          - 14_components.ipynb
          - 17_transform.ipynb
          - 18_projection.ipynb
          - 20_statistic.ipynb
          - 21_asymptotics.ipynb
          - 22_bootstrap.ipynb
          - 23_selection.ipynb
          - 24_curves.ipynb
          - 27_estimation.ipynb
          - 28_validation.ipynb
          - 29_diagnosis.ipynb
      - section: Simulations
        contents:
          - 36_simulation.ipynb
          - study/figures.ipynb
          - study/table1.ipynb
          - study/theorems.ipynb
          - study/extensions.ipynb
          - study/designs.ipynb
      - reference.ipynb
      - paper.ipynb
      - performance.ipynb
      - contributing.ipynb
      - section: The machinery
        contents:
          - 01_errors.ipynb
          - 02_options.ipynb
          - 03_datasets.ipynb
          - 04_expressions.ipynb
          - 05_formula.ipynb
          - 06_columns.ipynb
          - 07_periods.ipynb
          - 08_checks.ipynb
          - 09_sample.ipynb
          - 10_workers.ipynb
          - 11_panel.ipynb
          - 12_profile.ipynb
          - 15_design.ipynb
          - 16_layout.ipynb
          - 19_candidates.ipynb
          - 25_plots.ipynb
          - 26_reports.ipynb
          - 30_result.ipynb
          - 31_tables.ipynb
          - 32_dask.ipynb
          - 33_fitted.ipynb
          - 34_api.ipynb
          - 35_checkpoints.ipynb
