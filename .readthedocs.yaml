version: 2
build:
  os: ubuntu-24.04
  tools:
    python: "3.11"
  commands:
    - make site
    - mkdir -p "$READTHEDOCS_OUTPUT"
    - cp -r build/site "$READTHEDOCS_OUTPUT/html"
