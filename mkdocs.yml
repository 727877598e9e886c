# Zensical builds the site from this file.
site_name: spacy_induce
site_description: A parser for a language that has none

theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: null
            extensions: [docs/docstrings.py]
            heading_level: 3
            members: false
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

exclude_docs: |
  *.py
  __pycache__/

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - Guides:
      - guides/annotate.md
      - guides/search.md
      - From words: guides/from-words.md
      - Running text: guides/running-text.md
      - guides/field-data.md
      - guides/borrowing.md
      - guides/raw-text.md
      - guides/tagged-text.md
      - guides/parses.md
      - guides/pipelines.md
      - spacy train: guides/spacy-train.md
      - guides/large-corpora.md
      - guides/errors.md
  - Reference:
      - reference/commands.md
      - reference/formats.md
      - reference/field-formats.md
      - reference/patterns.md
      - reference/components.md
      - reference/python.md
      - reference/scores.md
      - reference/glossary.md
      - results.md
  - Models:
      - Overview: models/index.md
      - models/dmv.md
      - models/prior.md
      - models/ccm.md
      - models/tsg-dmv.md
      - models/supervised.md
      - models/taggers.md
      - models/cutting.md
      - models/raw-text.md
      - models/vectors.md
      - models/fragments.md
      - architecture.md
