# `mkdocs build` writes the manual to site/, and fails on a broken link or anchor. `mkdocs serve` shows it.
# docs/site_layout.py gathers the pages, and takes the navigation from the README's "Manual".
site_name: crab-mse
strict: true
use_directory_urls: false
hooks: [docs/site_layout.py]
watch: [README.md, CONTRIBUTING.md, results]

theme:
  name: material
  font: false  # the reader's own fonts, so that the site asks no other server for anything
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra_css: [docs/site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
