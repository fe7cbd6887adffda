import {mkdirSync, readFileSync, writeFileSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {parse as parseDotenv} from 'dotenv'
import {createSandbox} from './sandbox.ts'
import {query} from './sql.ts'

export const SMALL_SEED = `
  CREATE TABLE items (id int PRIMARY KEY, name text);
  INSERT INTO items VALUES (1, 'anvil'), (2, 'bell');
`

/**
 * A Git repository with one commit on main, in a sandbox of its own. `init` holds the flags of `pgbranch init shop`,
 * or is false for a repository that pgbranch has not seen. `seed` is SQL that main starts with.
 */
export async function createRepo({files = {}, init = [], seed = SMALL_SEED, hooks = false, ...sandboxOptions} = {}) {
  const sandbox = await createSandbox(sandboxOptions)
  try {
    const repo = await addRepo(sandbox, 'repo', files)
    if (init) {
      await repo.pgbranch('init', 'shop', ...init)
      if (seed) await repo.sql('main', seed)
    }
    if (hooks) await repo.pgbranch('install-hooks')
    return {...repo, [Symbol.asyncDispose]: sandbox[Symbol.asyncDispose]}
  } catch (error) {
    await sandbox[Symbol.asyncDispose]()
    throw error
  }
}

/** Another repository in a sandbox that exists. */
export async function addRepo(sandbox, name, files = {}) {
  const repo = repoAt(sandbox, join(sandbox.folder, name))
  for (const [file, content] of Object.entries({'.gitignore': '.env\n', ...files})) repo.write(file, content)
  await repo.git('init', '--quiet', '--initial-branch=main')
  await repo.commit('First commit')
  return repo
}

/** The helpers for any folder of a sandbox: a worktree, a clone or a subfolder. */
export function repoAt(sandbox, folder) {
  const run = (file, args, options = {}) => sandbox.run(file, args, {cwd: folder, ...options})
  const repo = {
    sandbox,
    folder,
    run,
    /** `git` and `pgbranch` throw when the command fails; `attempt` gives the result either way. */
    git: (...args) => run('git', args, {reject: true}),
    pgbranch: (...args) => run('pgbranch', args, {reject: true}),
    attempt: (...args) => run('pgbranch', args),
    json: async (...args) => JSON.parse((await repo.pgbranch('--json', ...args)).stdout),
    /** The `error` of a command that must fail, with its exit code. */
    async failure(...args) {
      const {stdout, exitCode} = await repo.attempt('--json', ...args)
      if (exitCode === 0) throw new Error(`pgbranch ${args.join(' ')} succeeded: ${stdout}`)
      return {...JSON.parse(stdout).error, exitCode}
    },
    read: (file) => readFileSync(join(folder, file), 'utf8'),
    write(file, content) {
      mkdirSync(dirname(join(folder, file)), {recursive: true})
      writeFileSync(join(folder, file), content)
    },
    async commit(message) {
      await repo.git('add', '--all')
      await repo.git('commit', '--quiet', '--allow-empty', '--message', message)
    },
    envUrl: (file = '.env') => parseDotenv(repo.read(file)).DATABASE_URL,
    url: async (branch) => (await repo.json('connection', branch)).connection_string,
    /** Runs SQL as the application would, through the URL in `.env`. */
    appSql: (sql, values) => query(repo.envUrl(), sql, values),
    sql: async (branch, sql, values) => query(await repo.url(branch), sql, values),
  }
  return repo
}
