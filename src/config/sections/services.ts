import {duration, flag, key, section, text} from '../fields.ts'

const common = {
  parent_branch: key(text, "The service's branch that main is made from, in place of its default one."),
  timeout: key(duration, 'How long to wait for the service to finish one step.', '5m'),
}

const use_default_branch = key(flag, "Make the service's own branch main, rather than a child of it.", false)

export const neon = section('A project on Neon.', {
  api_key: key(text, 'The API key.'),
  project_id: key(text, "The project's id."),
  base_url: key(text, "The API's address, in place of Neon's own."),
  database: key(text, 'The database to connect to. By default neondb, or the only one.'),
  role: key(text, "The role to connect as. By default the database's owner."),
  use_default_branch,
  ...common,
})

export const dblab = section('A DBLab Engine.', {
  api_url: key(text, "The engine's address."),
  auth_token: key(text, 'Its verification token.'),
  host: key(text, 'Where the clones are reached, in place of the host that the engine names.'),
  database: key(text, 'The database to connect to.', 'postgres'),
  user: key(text, 'The superuser that each clone is given.', 'pgbranch'),
  lease: key(duration, 'How long each use protects a clone from deletion. 0: as long as the engine allows.', '7d'),
  ...common,
})

export const xata = section('A project on Xata.', {
  api_key: key(text, 'The API key.'),
  organization_id: key(text, "The organization's id."),
  project_id: key(text, "The project's id."),
  base_url: key(text, "The API's address, in place of Xata's own."),
  use_default_branch,
  ...common,
})
