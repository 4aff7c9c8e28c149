project:
  output-dir: _docs

website:
  title: "panelspec_nb"
  site-url: "/"
  description: "A consistent specification test for fixed-effects panel models"
  repo-branch: main
  repo-url: ""

format-links:
  - html
  - format: commonmark
    text: Markdown
