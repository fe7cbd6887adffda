import {chmodSync, cpSync, existsSync, readdirSync, readFileSync, renameSync, rmSync, symlinkSync} from 'node:fs'
import {dirname, join, relative} from 'node:path'
import {flushFolder, flushToDisk} from '../../../state/flush.ts'
import {makePassableFolder} from '../../../state/home.ts'
import {withLock} from '../../../state/lock.ts'
import {listIfPresent} from '../../../support/files.ts'
import type {Reporter} from '../../../support/reporter.ts'
import {fetchPackage, type PostgresPackage, shippedPackage} from './embedded-package.ts'
import type {FindInstallation, Installation} from './host-runtime.ts'

export const DEFAULT_MAJOR = 18

/**
 * The embedded PostgreSQL, run from a cache under the data root: databases must outlive `node_modules`, and an
 * upgrade of pgbranch must not change the programs, or the collation library, under data that exists.
 */
export function embeddedPostgres(cache: string, preferredMajor: number, reporter: Reporter): FindInstallation {
  const cached = (major: number): Installation | undefined =>
    existsSync(join(cache, String(major))) ? {binFolder: join(cache, String(major), 'bin'), major} : undefined

  return async (major = preferredMajor) =>
    cached(major) ??
    withLock(join(cache, '..', 'runtimes.lock'), async () => {
      if (!cached(major)) await install(cache, major, reporter)
      return {binFolder: join(cache, String(major), 'bin'), major}
    })
}

async function install(cache: string, major: number, reporter: Reporter): Promise<void> {
  const draft = join(cache, 'draft')
  rmSync(draft, {recursive: true, force: true})
  makePassableFolder(cache)
  makePassableFolder(draft)
  try {
    reporter.progress({task: `Installing PostgreSQL ${major}`})
    const shipped = shippedPackage()
    unpack(shipped?.major === major ? shipped : await fetchPackage(major, draft), draft)
    await flushFolder(join(draft, 'native'))
    renameSync(join(draft, 'native'), join(cache, String(major)))
    flushToDisk(cache)
  } finally {
    rmSync(draft, {recursive: true, force: true})
  }
}

function unpack({folder}: PostgresPackage, draft: string): void {
  const native = join(draft, 'native')
  cpSync(join(folder, 'native'), native, {
    recursive: true,
    verbatimSymlinks: true,
    filter: (file) => !file.endsWith('.a'),
  })
  openToEveryone(native)
  if (!listIfPresent(native).includes('pg-symlinks.json')) return
  // npm cannot pack links, and the install script that makes them may not have run.
  const links: {source: string; target: string}[] = JSON.parse(readFileSync(join(native, 'pg-symlinks.json'), 'utf8'))
  for (const {source, target} of links) {
    rmSync(join(draft, target), {force: true})
    symlinkSync(relative(dirname(target), source), join(draft, target))
  }
}

/** Whatever the umask was, root's unprivileged server user must be able to run these. */
function openToEveryone(folder: string): void {
  chmodSync(folder, 0o755)
  for (const entry of readdirSync(folder, {withFileTypes: true})) {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) openToEveryone(path)
    else if (entry.isFile()) chmodSync(path, 0o755)
  }
}
