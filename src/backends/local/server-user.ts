import {chownSync, readFileSync, realpathSync, statSync} from 'node:fs'
import {dirname} from 'node:path'
import {isRoot} from '../../state/home.ts'
import {PgbranchError} from '../../support/errors.ts'
import {shellQuote} from '../../support/shell-quote.ts'

export interface ServerUser {
  uid: number
  gid: number
}

const NOBODY: ServerUser = {uid: 65_534, gid: 65_534}

/** PostgreSQL refuses to run as root, so root's servers run as `pgbranch` if that user exists, else as `nobody`. */
export function chooseServerUser(): ServerUser | undefined {
  if (!isRoot()) return undefined
  const accounts = readFileSync('/etc/passwd', 'utf8')
  for (const name of ['pgbranch', 'nobody']) {
    const [, uid, gid] = new RegExp(`^${name}:[^:]*:(-?\\d+):(-?\\d+):`, 'm').exec(accounts) ?? []
    if (uid && gid) return {uid: Number(uid), gid: Number(gid)}
  }
  return NOBODY
}

export function giveTo(user: ServerUser | undefined, path: string): void {
  if (user) chownSync(path, user.uid, user.gid)
}

export function assertReachable(user: ServerUser | undefined, folder: string): void {
  if (!user) return
  for (let path = realpathSync(folder); path !== dirname(path); path = dirname(path)) {
    const {mode, uid, gid} = statSync(path)
    const enterBit = uid === user.uid ? 0o100 : gid === user.gid ? 0o010 : 0o001
    if (mode & enterBit) continue
    throw new PgbranchError(
      'FOLDER_UNREACHABLE',
      `As root, PostgreSQL runs as an unprivileged user (id ${user.uid}), who cannot enter ${path}.`,
      {
        suggestions: [
          'Keep the data elsewhere: pgbranch init --data-root /var/lib/pgbranch',
          `Or let other users pass through that folder: chmod o+x ${shellQuote(path)}`,
        ],
      },
    )
  }
}

export function currentUser(): ServerUser {
  return {uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0}
}
