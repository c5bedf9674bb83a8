root: README
subtrees:
  - caption: Chapters
    entries:
      - glob: notebooks/*
      - file: book/figures
  - caption: Manual
    entries:
      - file: docs/teaching
      - file: docs/reference
      - file: docs/explorers
      - file: docs/files
      - file: docs/method
      - file: docs/limits
      - file: docs/benchmarks
      - file: docs/claims
        entries:
          - file: figures/claims
            title: Every verdict
          - file: figures/table1
            title: Table 1
      - file: docs/paper-map
      - file: docs/architecture
      - file: CHANGELOG
      - file: CONTRIBUTING
      - file: book/api
        entries:
          - glob: book/api/*
