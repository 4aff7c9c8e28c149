# The site. Paths are relative to nbs/.
project:
  type: website
  resources: [evidence/*.py, evidence/*.csv, evidence/*.json, panels/*.csv]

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
    include-after-body: display.html
    code-overflow: scroll
    code-summary: "Code"

bibliography: references.bib
filters: [readme-links.lua, source.lua]

website:
  title: panelspec_nb
  search: true
  page-navigation: true
  sidebar:
    style: floating
    # The sections are open, and those within them are folded.
    collapse-level: 2
    contents:
      - text: Start
        href: index.ipynb
      - section: The paper's test
        contents:
          - examples/wages.ipynb
          - guide/settings.ipynb
          - paper.ipynb
      - section: Theory
        contents:
          - method/01_model.ipynb
          - method/02_series.ipynb
          - method/03_transform.ipynb
          - method/04_residuals.ipynb
          - method/05_statistic.ipynb
          - method/06_theory.ipynb
          - method/07_bootstrap.ipynb
          - method/08_selection.ipynb
          - method/22_growing.ipynb
      - section: Guides
        contents:
          - guide/coefficient.ipynb
          - guide/policy.ipynb
          - guide/curve.ipynb
          - guide/answers.ipynb
          - guide/appendix.ipynb
          - section: Other kinds of finding
            contents:
              - guide/interaction.ipynb
              - guide/no_effect.ipynb
              - guide/count.ipynb
              - guide/instrument.ipynb
              - examples/rice.ipynb
              - examples/hump.ipynb
          - section: Your own model and data
            contents:
              - guide/fitted.ipynb
              - guide/data.ipynb
              - guide/stata.ipynb
      - section: Further methods
        contents:
          - section: Extensions
            contents:
              - method/09_estimation.ipynb
              - method/10_effects.ipynb
              - method/11_instruments.ipynb
              - method/12_poisson.ipynb
              - method/13_two_way.ipynb
          - section: The diagnosis
            contents:
              - method/14_scan.ipynb
              - method/15_checks.ipynb
              - method/16_trends.ipynb
              - method/17_focus.ipynb
              - method/18_robustness.ipynb
              - method/19_policies.ipynb
              - method/20_turns.ipynb
              - method/21_omitted.ipynb
      - section: Reference
        contents:
          - reference.ipynb
          - glossary.ipynb
          - simulation.ipynb
      - section: Evidence and source
        contents:
          - section: Evidence
            contents:
              - evidence/diagnose.ipynb
              - evidence/mending.ipynb
              - evidence/checks.ipynb
              - evidence/focus.ipynb
              - evidence/robustness.ipynb
              - evidence/policies.ipynb
              - evidence/turns.ipynb
              - evidence/poisson.ipynb
              - evidence/two_way.ipynb
              - evidence/published.ipynb
              - evidence/figures.ipynb
              - evidence/table1.ipynb
              - evidence/theorems.ipynb
              - evidence/growing.ipynb
              - evidence/rivals.ipynb
              - evidence/extensions.ipynb
              - evidence/effects.ipynb
              - evidence/instruments.ipynb
              - evidence/performance.ipynb
              - evidence/study.ipynb
          - section: Internals
            contents:
              - contributing.ipynb
              - errors.ipynb
              - storage.ipynb
              - options.ipynb
              - section: Formula
                contents:
                  - formula/expressions.ipynb
                  - formula/properties.ipynb
                  - formula/operators.ipynb
                  - formula/terms.ipynb
                  - formula/model.ipynb
                  - formula/exogeneity.ipynb
              - section: Data
                contents:
                  - data/datasets.ipynb
                  - data/frames.ipynb
                  - data/labels.ipynb
                  - data/values.ipynb
                  - data/periods.ipynb
                  - data/roles.ipynb
                  - data/lags.ipynb
                  - data/accidents.ipynb
                  - data/sample.ipynb
                  - data/counts.ipynb
                  - data/rows.ipynb
              - section: Engine
                contents:
                  - engine/threads.ipynb
                  - engine/progress.ipynb
                  - engine/factors.ipynb
                  - engine/panel.ipynb
                  - engine/partitions.ipynb
                  - engine/dask.ipynb
              - section: Design
                contents:
                  - design/distribution.ipynb
                  - design/profile.ipynb
                  - design/products.ipynb
                  - design/factors.ipynb
                  - design/bases.ipynb
                  - design/columns.ipynb
                  - design/components.ipynb
                  - design/layout.ipynb
                  - design/rounding.ipynb
                  - design/slopes.ipynb
              - section: Regression
                contents:
                  - regression/crossed.ipynb
                  - regression/effects.ipynb
                  - regression/problem.ipynb
                  - regression/blocks.ipynb
                  - regression/null.ipynb
                  - regression/means.ipynb
                  - regression/poisson.ipynb
                  - regression/dropped.ipynb
                  - regression/scores.ipynb
                  - regression/variance.ipynb
                  - regression/instruments.ipynb
                  - regression/leave_outs.ipynb
                  - regression/validation.ipynb
                  - regression/curves.ipynb
                  - regression/turns.ipynb
                  - regression/estimation.ipynb
                  - regression/identification.ipynb
                  - regression/variants.ipynb
                  - regression/jackknife.ipynb
                  - regression/averages.ipynb
              - section: Bootstrap
                contents:
                  - bootstrap/multipliers.ipynb
                  - bootstrap/draws.ipynb
              - section: Series test
                contents:
                  - series/candidates.ipynb
                  - series/growing.ipynb
                  - series/homoskedastic.ipynb
                  - series/statistics.ipynb
                  - series/bootstrap.ipynb
                  - series/rows.ipynb
                  - series/run.ipynb
              - section: The scan
                contents:
                  - scan/dictionary.ipynb
                  - scan/projection.ipynb
                  - scan/variances.ipynb
                  - scan/statistics.ipynb
              - section: The checks
                contents:
                  - checks/variables.ipynb
                  - checks/shapes/shape.ipynb
                  - checks/shapes/smooth.ipynb
                  - checks/shapes/sharp.ipynb
                  - checks/shapes/interaction.ipynb
                  - checks/shapes/catalogue.ipynb
                  - checks/history.ipynb
                  - checks/study.ipynb
                  - checks/plan.ipynb
                  - checks/coefficients.ipynb
                  - checks/check.ipynb
                  - checks/form.ipynb
                  - checks/time.ipynb
                  - checks/timing.ipynb
                  - checks/entities.ipynb
                  - checks/trends.ipynb
                  - checks/series_null.ipynb
                  - checks/run.ipynb
                  - checks/remainder.ipynb
                  - checks/cause.ipynb
                  - checks/rejections.ipynb
                  - checks/accidents.ipynb
              - section: Advising a model
                contents:
                  - advice/search.ipynb
                  - advice/remedies.ipynb
                  - advice/spelling.ipynb
                  - advice/mending.ipynb
                  - advice/scale.ipynb
                  - advice/advise.ipynb
                  - advice/partials.ipynb
              - section: Judging a coefficient
                contents:
                  - focus/names.ipynb
                  - focus/absence.ipynb
                  - focus/claims.ipynb
                  - focus/controls.ipynb
                  - focus/panel.ipynb
                  - focus/columns.ipynb
                  - focus/units.ipynb
                  - focus/paths.ipynb
                  - focus/row_doses.ipynb
                  - focus/switches.ipynb
                  - focus/comparison.ipynb
                  - focus/study.ipynb
                  - focus/imputation.ipynb
                  - focus/doses.ipynb
                  - focus/events.ipynb
                  - focus/check.ipynb
                  - focus/checks/errors.ipynb
                  - focus/checks/controls.ipynb
                  - focus/checks/curve.ipynb
                  - focus/checks/average.ipynb
                  - focus/checks/trends.ipynb
                  - focus/checks/quadratic.ipynb
                  - focus/checks/periods.ipynb
                  - focus/checks/timing.ipynb
                  - focus/checks/together.ipynb
                  - focus/checks/cluster.ipynb
                  - focus/checks/pretrends.ipynb
                  - focus/checks/feedback.ipynb
                  - focus/checks/catalogue.ipynb
                  - focus/turns.ipynb
                  - focus/table.ipynb
                  - focus/robustness.ipynb
                  - focus/omitted.ipynb
                  - focus/judging.ipynb
                  - focus/written.ipynb
                  - focus/implied.ipynb
                  - focus/event_mean.ipynb
                  - focus/suggestion.ipynb
              - diagnosis.ipynb
              - section: Figures
                contents:
                  - figures/style.ipynb
                  - figures/departures.ipynb
                  - figures/events.ipynb
                  - figures/turns.ipynb
                  - figures/partials.ipynb
              - section: Results
                contents:
                  - results/reports.ipynb
                  - results/layout.ipynb
                  - results/latex.ipynb
                  - results/documents.ipynb
                  - results/frames.ipynb
                  - results/fit.ipynb
                  - results/test.ipynb
                  - results/advice.ipynb
                  - results/design.ipynb
                  - results/focus.ipynb
                  - results/robustness.ipynb
                  - results/finding.ipynb
                  - results/specification.ipynb
                  - results/summary.ipynb
                  - results/diagnosis.ipynb
                  - results/tables.ipynb
                  - results/appendix.ipynb
              - section: Peers
                contents:
                  - peers/source.ipynb
                  - peers/pyfixest.ipynb
                  - peers/linearmodels.ipynb
                  - peers/statsmodels.ipynb
                  - peers/inherit.ipynb
              - api.ipynb
              - migration.ipynb
              - checkpoints.ipynb
