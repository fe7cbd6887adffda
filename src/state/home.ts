import {chmodSync, existsSync, mkdirSync, statSync} from 'node:fs'
import {homedir} from 'node:os'
import {dirname, join, resolve} from 'node:path'

export function isRoot(): boolean {
  return process.getuid?.() === 0
}

/** The folder that holds all of pgbranch's state on this machine. */
export function pgbranchHome(env: NodeJS.ProcessEnv = process.env): string {
  if (env.PGBRANCH_HOME) return resolve(env.PGBRANCH_HOME)
  // Root's servers run as another user, who cannot enter /root.
  if (isRoot()) return '/var/lib/pgbranch'
  if (process.platform === 'darwin') return join(homedir(), 'Library', 'Application Support', 'pgbranch')
  return join(env.XDG_DATA_HOME || join(homedir(), '.local', 'share'), 'pgbranch')
}

export function makePrivateFolder(folder: string): void {
  mkdirSync(folder, {recursive: true, mode: 0o700})
}

/** Makes a folder that nobody else can list. Root's can be passed through, as its servers must. */
export function makePassableFolder(folder: string): void {
  if (!isRoot()) {
    makePrivateFolder(folder)
    return
  }
  // One at a time, or a strict umask would close the folders on the way.
  if (!existsSync(dirname(folder))) makePassableFolder(dirname(folder))
  mkdirSync(folder, {recursive: true, mode: 0o711})
  const {mode} = statSync(folder)
  if ((mode & 0o011) !== 0o011) chmodSync(folder, mode | 0o011)
}
