import {execFileSync, spawn} from 'node:child_process'
import {once} from 'node:events'
import {chownSync, mkdirSync, readdirSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {readPidFile} from '../../src/backends/local/data-folder.ts'
import {waitFor} from '../../src/support/wait.ts'
import {dataFolder} from '../../test/support/local.ts'
import {unprivilegedUser} from '../../test/support/sandbox.ts'
import {openSession, query} from '../../test/support/sql.ts'
import type {Samples} from '../support/samples.ts'
import {FIRST_QUERY, type Project} from './project.ts'

/**
 * The least that any tool must do: clone the running main, start the clone and ask it something. It runs inside the
 * benchmark's own process, so it pays for no start of Node, and it keeps no state.
 */
export async function measureFloor(samples: Samples, name: string, project: Project): Promise<void> {
  const {sandbox} = project
  const [from, to] = [dataFolder(project, 'main'), join(sandbox.folder, 'floor')]
  const url = await project.url('main')
  const user = unprivilegedUser()
  const port = sandbox.freePort()
  const clone = (names: string[]): void => {
    execFileSync('cp', ['-a', '--reflink=always', ...names, to], {cwd: from})
  }

  const server = await samples.time(name, async () => {
    await using session = await openSession(url)
    await session.query("SELECT pg_backup_start('floor', true)")
    mkdirSync(to, {mode: 0o700})
    chownSync(to, user.uid, user.gid)
    clone(readdirSync(from).filter((entry) => entry !== 'pg_wal' && entry !== 'postmaster.pid'))
    const {rows} = await session.query('SELECT labelfile FROM pg_backup_stop(false)')
    clone(['pg_wal'])
    writeFileSync(join(to, 'backup_label'), rows[0].labelfile)
    chownSync(join(to, 'backup_label'), user.uid, user.gid)

    const settings = [`port=${port}`, 'unix_socket_directories=', 'recovery_init_sync_method=syncfs']
    const postgres = join(sandbox.env.PGBRANCH_HOME, 'data/runtimes/18/bin/postgres')
    const args = ['-D', to, ...settings.flatMap((setting) => ['-c', setting])]
    const child = spawn(postgres, args, {...user, cwd: '/', env: {LC_ALL: 'C'}, stdio: ['ignore', 'ignore', 'pipe']})
    const log = child.stderr.toArray()
    await waitFor(() => child.exitCode !== null || readPidFile(to)?.ready)
    if (child.exitCode !== null) throw new Error(`The floor's server did not start:\n${(await log).join('')}`)
    await query(url.replace(/:\d+\//, `:${port}/`), FIRST_QUERY)
    return child
  })
  server.kill('SIGQUIT')
  await once(server, 'exit')
  rmSync(to, {recursive: true})
}
