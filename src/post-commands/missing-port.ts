import type {PostCommand} from '../config/schema.ts'

export const MISSING_PORT = {
  problem:
    'The post-commands use {db_name} but no port, and branches here differ by port: the application was not moved.',
  fix:
    'Add this post-command: {action: replace, file: .env, pattern: "DATABASE_URL=.*", ' +
    'replacement: "DATABASE_URL={db_url}", create_if_missing: true}',
}

/** Steps written for one shared server tell the application a name, which is the same on every local branch. */
export function lacksPort(steps: PostCommand[]): boolean {
  const written = steps
    .flatMap((step) => (step.action === 'run' ? [step.command, ...Object.values(step.environment)] : step.replacement))
    .join('\n')
  return written.includes('{db_name}') && !/\{(db_port|db_url|proxy_url)\}|\$\{?(PGPORT|DATABASE_URL)\b/.test(written)
}
