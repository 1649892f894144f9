site_name: pyomo-models
site_description: Lot sizing under trade credit
use_directory_urls: false # so that the site can be read from its files
exclude_docs: |
  /generate/
  /hooks.py
  __pycache__/
hooks: [docs/hooks.py]
watch: [examples, instances, pyomo_models, solvers]
extra_css: [style.css]
extra:
  generator: false

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the default fonts come from the network
  features: [navigation.sections, navigation.footer, toc.integrate]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: indigo
      toggle: { icon: material/weather-night, name: Switch to dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: indigo
      toggle: { icon: material/weather-sunny, name: Switch to light }

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: ["docs/hooks.py:ExportsOverModules"]
            docstring_style: google
            docstring_options:
              returns_multiple_items: false
              returns_named_value: false
              warn_missing_types: false
            docstring_section_style: list
            filters: public
            heading_level: 3
            inherited_members: true
            members_order: [__all__, source]
            merge_init_into_class: true
            separate_signature: true
            line_length: 88
            show_bases: false
            show_root_toc_entry: false
            show_source: false

nav:
  - Home: README.md
  - For buyers:
      - guide.md
      - plan.md
      - forecasts.md
      - replay.md
      - plan_files.md
      - plan_model.md
      - page.md
      - catalogues.md
      - tables.md
      - joins.md
      - histories.md
      - doubts.md
      - terms.md
      - orders.md
      - suppliers.md
  - For researchers:
      - solving.md
      - studies.md
      - Models:
          - Overview: models/README.md
          - models/general.md
          - models/shah2013.md
          - models/sanas2018.md
          - models/shahpatel2011.md
          - models/tripathi2014.md
          - models/tripathi2018.md
      - extending.md
      - tutorial.md
      - parts.md
      - roles.md
      - gallery.md
  - Reference:
      - glossary.md
      - instances.md
      - python.md
      - solvers.md
      - benchmarks.md
  - Developing:
      - Layers and checks: developing.md
      - planners.md
