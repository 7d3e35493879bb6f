# The checks that .ci/run makes. They use the tools of the active environment.
default_install_hook_types: [pre-commit, pre-push]
default_stages: [pre-commit]
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: Ruff's rules
        entry: ruff check --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: Ruff's formatting
        entry: ruff format --check --force-exclude
        language: system
        types_or: [python, markdown]
      - id: layers
        name: Imports run one way
        entry: bash .ci/layers
        language: system
        files: ^(earthsys|components|experiments|reference_data)/.*\.py$|^\.importlinter$
        pass_filenames: false
      - id: typecheck
        name: Types
        entry: bash .ci/typecheck
        language: system
        files: ^(earthsys|components|experiments|reference_data)/.*\.py$|^pyproject\.toml$
        pass_filenames: false
      - id: quick-tests
        name: Quick tests
        entry: pytest -n 2 -m "not slow"
        language: system
        always_run: true
        pass_filenames: false
        stages: [pre-push]
