# The hooks run the project's own tools, so their versions are those of pyproject.toml.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: uv run ruff check --fix --force-exclude
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: uv run ruff format --force-exclude
        language: system
        types: [python]
      - id: import-linter
        name: import-linter
        entry: uv run lint-imports
        language: system
        files: (\.py|pyproject\.toml)$
        pass_filenames: false
