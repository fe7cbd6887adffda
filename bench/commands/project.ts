import {spawnSync} from 'node:child_process'
import {upkeepDone} from '../../test/support/local.ts'
import {createRepo} from '../../test/support/repo.ts'

export type Project = Awaited<ReturnType<typeof createProject>>

/** A table like pgbench's accounts, of about that size with its index. */
export function dataOf(megabytes: number): string {
  return `CREATE TABLE accounts AS
      SELECT id, id % 100 AS branch, 0 AS balance, rpad(md5(id::text), 84) AS filler
      FROM generate_series(1, ${megabytes * 6900}) id;
    ALTER TABLE accounts ADD PRIMARY KEY (id);
    VACUUM (FREEZE, ANALYZE) accounts;`
}

export const FIRST_QUERY = 'SELECT balance FROM accounts WHERE id = 1'

/** A repository with hooks, whose data and state lie in `under`. */
export async function createProject(megabytes: number, {under, spare = true}: {under?: string; spare?: boolean}) {
  const repo = await createRepo({init: false, under, files: {'dump.sql': dataOf(megabytes)}})
  await repo.pgbranch('init', 'shop', '--from', 'dump.sql')
  // Old data is set aside as usual, but does not pile up from run to run.
  repo.write(
    '.pgbranch.local.yml',
    `{behavior: {undo_retention: 1ms}, backends: [{name: shop, local: {spare: ${spare}}}]}`,
  )
  await upkeepDone(repo)
  await repo.pgbranch('start') // Its upkeep removes a spare that is not wanted.
  await repo.pgbranch('install-hooks')
  await repo.commit('Add pgbranch')

  /** The tests' way to run a program adds milliseconds of its own, which would show here. */
  const exec = (command: string, env = {}): void => {
    const [file, ...args] = command.split(' ')
    const {status, stderr} = spawnSync(file, args, {cwd: repo.folder, env: {...repo.sandbox.env, ...env}})
    if (status !== 0) throw new Error(`${command}: ${stderr}`)
  }
  return {...repo, exec}
}
