import {choice, flag, key, list, port, section, text} from '../fields.ts'

const AUTH_METHODS = ['environment', 'pgpass', 'password', 'prompt', 'service', 'system'] as const
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'] as const

export const database = section('The server that the postgres_template backend uses.', {
  host: key(text, 'A host name, an address, or the folder of a Unix socket.', 'localhost'),
  port: key(port, "The server's port.", 5432),
  user: key(text, 'A role that may create databases.', 'postgres'),
  password: key(text, "The role's password. Take it from the environment, or keep it in .pgbranch.local.yml."),
  sslmode: key(choice(SSL_MODES), 'Whether to use TLS and check the certificate, as in libpq.', 'prefer'),
  sslrootcert: key(text, 'The file of certificates that verify-ca and verify-full trust.'),
  close_sessions: key(
    choice(['none', 'idle', 'all']),
    'Which sessions of a database may be closed to copy it. By default idle on this machine, and none elsewhere.',
  ),
  template_database: key(text, 'The database that is main.'),
  database_prefix: key(text, "The part of each branch's database name that marks it as a branch.", 'pgbranch'),
  auth: section('Where the password comes from.', {
    methods: key(list(choice(AUTH_METHODS)), 'The sources to try, in order.', AUTH_METHODS.slice(0, 4)),
    pgpass_file: key(text, 'The password file, in place of ~/.pgpass.'),
    service_name: key(text, 'The entry of pg_service.conf that the service method reads.'),
    prompt_for_password: key(flag, 'Let the prompt method ask on a terminal.', false),
  }),
})
