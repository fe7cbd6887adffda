backend:
  name: notes
  type: local

worktree:
  copy_files: [.env]

post_commands:
  - action: replace
    file: .env
    pattern: "DATABASE_URL=.*"
    replacement: "DATABASE_URL={db_url}"
    create_if_missing: true
  - name: Migrate
    # A GUI client's hooks have no active virtual environment, so name its Python: .venv/bin/python
    command: python3 manage.py migrate --no-input
    condition: "file_exists:manage.py"
