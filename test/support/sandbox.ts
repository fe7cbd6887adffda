import {chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, symlinkSync} from 'node:fs'
import {createServer} from 'node:net'
import {tmpdir} from 'node:os'
import {dirname, join} from 'node:path'
import {fileURLToPath} from 'node:url'
import {execa} from 'execa'
import {waitFor} from '../../src/support/wait.ts'

export const checkout = fileURLToPath(new URL('../..', import.meta.url))
export const cli = join(checkout, 'bin/pgbranch.cjs')

const PORTS_PER_SANDBOX = 128

/** A temporary folder with a HOME, a PGBRANCH_HOME and a block of ports of its own, and `pgbranch` on its PATH. */
export async function createSandbox({under = tmpdir(), env: extraEnv = {}} = {}) {
  const folder = realpathSync(mkdtempSync(join(under, 'pgbranch-test-')))
  chmodSync(folder, 0o755)
  for (const name of ['home', 'bin']) mkdirSync(join(folder, name))
  symlinkSync(cli, join(folder, 'bin/pgbranch'))
  const ports = await claimPorts()
  const env: Record<string, string> = {
    PATH: `${folder}/bin:${dirname(process.execPath)}:/usr/local/bin:/usr/bin:/bin:/usr/sbin:/sbin`,
    HOME: join(folder, 'home'),
    PGBRANCH_HOME: join(folder, 'state'),
    PGBRANCH_PORT_RANGE_START: String(ports.first),
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_AUTHOR_NAME: 'Test',
    GIT_AUTHOR_EMAIL: 'test@example.com',
    GIT_COMMITTER_NAME: 'Test',
    GIT_COMMITTER_EMAIL: 'test@example.com',
    LANG: 'C.UTF-8',
    AWS_EC2_METADATA_DISABLED: 'true',
    ...extraEnv,
  }
  let lastPort = ports.first + PORTS_PER_SANDBOX - 1

  return {
    folder,
    env,
    firstPort: ports.first,
    /** A port for a server that the test starts. These come from the top of the block, branches' from the bottom. */
    freePort: () => --lastPort,
    /** Runs a program and gives its result, whatever its exit code. */
    run: (file, args = [], options = {}) =>
      execa(file, args, {
        cwd: folder,
        reject: false,
        extendEnv: false,
        ...(!('input' in options) && {stdin: 'ignore'}),
        ...options,
        env: {...env, ...options.env},
      }),
    processes: () => processesIn(folder),
    async [Symbol.asyncDispose]() {
      await endProcessesIn(folder)
      rmSync(folder, {recursive: true, force: true, maxRetries: 10})
      ports.release()
    },
  }
}

/** Holds the port just below a block, which tells sandboxes in other processes that the block is taken. */
async function claimPorts() {
  for (;;) {
    // Below the kernel's ephemeral range, where an outgoing connection could take a port.
    const marker = 10_240 + PORTS_PER_SANDBOX * Math.floor(Math.random() * 170)
    const server = createServer().unref()
    const listening = await new Promise((resolve) => {
      server.once('error', () => resolve(false)).listen(marker, '127.0.0.1', () => resolve(true))
    })
    if (listening) return {first: marker + 1, release: () => server.close()}
  }
}

/** Servers and background jobs are detached, but each names the sandbox in its arguments. */
async function processesIn(folder) {
  const {stdout} = await execa('ps', ['-axww', '-o', 'pid=,command='])
  return stdout
    .split('\n')
    .filter((line) => line.includes(`${folder}/`))
    .map((line) => ({pid: Number.parseInt(line, 10), command: line.trim().replace(/^\d+\s+/, '')}))
}

async function endProcessesIn(folder) {
  const started = Date.now()
  await waitFor(async () => {
    const processes = await processesIn(folder)
    for (const {pid, command} of processes) {
      // SIGQUIT makes a postmaster end its children and free its shared memory.
      const gently = /^\S.*\/postgres /.test(command) && Date.now() - started < 10_000
      try {
        process.kill(pid, gently ? 'SIGQUIT' : 'SIGKILL')
      } catch {
        // It has just ended by itself.
      }
    }
    return processes.length === 0
  }, 20_000)
}

/** The user that PostgreSQL runs as in tests: it refuses root. */
export function unprivilegedUser() {
  if (process.getuid() !== 0) return {}
  const [, , uid, gid] = readFileSync('/etc/passwd', 'utf8')
    .match(/^nobody:.*/m)[0]
    .split(':')
  return {uid: Number(uid), gid: Number(gid)}
}
