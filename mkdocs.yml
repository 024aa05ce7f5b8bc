site_name: optimodels
site_description: Which aircraft spare parts to hold, where, and on what terms
use_directory_urls: false  # so that the site opens from a folder, with no server
exclude_docs: |
  extensions.py
  __pycache__/
watch: [optimodels, solvers]

theme:
  font: false  # it would fetch them from the web
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default, primary: indigo}
    - {media: "(prefers-color-scheme: dark)", scheme: slate, primary: indigo}
extra:
  generator: false
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - sane_lists
  - docs.extensions:Directives
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/extensions.py]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Start: index.md
  - Tutorials:
      - For a planner: tutorials/planner.md
      - For a researcher: tutorials/researcher.md
  - Running it:
      - The app: app.md
      - Commands: commands.md
      - Outputs: outputs.md
      - Python: python.md
  - Your data:
      - Input files: inputs.md
      - Parts lists: parts.md
      - Stock lists: stock.md
      - Schedules: schedules.md
      - Demand: demand.md
      - Histories: history.md
      - Rows and filters: filters.md
      - Workbooks: workbooks.md
  - Questions:
      - Stock allocation: models/allocation.md
      - Schedule changes: schedule-change.md
      - A plan over time: timeline.md
      - What to do this week: outlook.md
      - Uncertain rates: rates.md
      - Answers in money: money.md
      - Lateral supply: models/lateral.md
      - Sub-assemblies and hubs: models/structure.md
      - Location: models/location.md
      - Sourcing: models/sourcing.md
      - Quotes for repairs: models/quotes.md
      - Performance-based contracts: models/pbc.md
      - Engine shops: models/shop.md
      - Rotables that wait: models/waiting.md
      - Expendables: models/expendables.md
      - Simulation: simulation.md
  - Optimisation:
      - Solvers: solvers.md
      - Genetic algorithm: genetic-algorithm.md
      - Formulations: formulations.md
      - Comparing solvers: comparing.md
      - Benchmarks: benchmarks.md
  - Reference:
      - Glossary: glossary.md
      - Sources: sources.md
      - API reference: api.md
      - Architecture: architecture.md
