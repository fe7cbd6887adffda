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
    command: npm run --silent migrate
    condition: "dir_exists:node_modules" # A new worktree has none yet.
