site_name: unop
site_description: Experiments on users who randomize against platforms that learn and optimize
strict: true
use_directory_urls: false
exclude_docs: "*.py*"
hooks: [docs/site_hooks.py]
watch: [examples, unop]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # a web font would come from the network
  palette: {primary: blue grey, accent: blue}
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false # the source is read, and never imported
            docstring_style: google
            filters: ["!^_"]
            line_length: 110
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_labels: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to:
      - how-to/running.md
      - how-to/python.md
      - how-to/big-runs.md
      - how-to/reports.md
      - how-to/paper.md
      - how-to/store.md
      - how-to/upkeep.md
      - how-to/extending.md
      - how-to/external.md
      - how-to/debugging.md
      - how-to/data.md
      - how-to/advice.md
      - how-to/contributing.md
  - Reference:
      - reference/glossary.md
      - reference/environments.md
      - reference/players.md
      - reference/runs.md
      - reference/reports-reference.md
      - reference/library.md
      - reference/api.md
  - Results:
      - results/findings.md
      - results/beyond.md
      - results/planner.md
      - results/learners.md
      - results/classics.md
      - results/competition.md
      - results/tournament.md
      - results/speed.md
  - Changelog: CHANGELOG.md
