import {homedir} from 'node:os'
import {resolve} from 'node:path'
import {withClient} from '../postgres/client.ts'
import type {Seed, SeedTarget} from '../postgres/seed-target.ts'
import {PgbranchError, UsageError} from '../support/errors.ts'
import type {Reporter} from '../support/reporter.ts'
import {Failures} from './failures.ts'
import {checkRenames, type Renames} from './finish/databases.ts'
import {type Finishing, finish} from './finish/finish.ts'
import {parseMasks} from './finish/mask-targets.ts'
import type {Load, Source} from './load.ts'
import {archivedBackupSource} from './physical/archived.ts'
import {baseBackupSource} from './physical/base-backup.ts'
import {clearAbandonedScratch} from './scratch.ts'
import {fileSource, statReadable, stdinSource} from './sources/file.ts'
import {s3Source} from './sources/s3.ts'
import {serverSource} from './sources/server.ts'

export interface SeedRequest {
  /** From the command line. It outranks `settings.from`. */
  from?: string
  keepGoing?: boolean
  targetTime?: string
  settings: {from?: string; mask?: Record<string, string>; after?: string[]; rename?: Renames}
  /** What a path on the command line is relative to. */
  cwd: string
  /** What a path in the settings is relative to. */
  folder: string
  reporter: Reporter
}

/** Checks all that can be checked before anything is created. With no source, there is no seed. */
export async function prepareSeed(request: SeedRequest): Promise<Seed | undefined> {
  const {settings, folder, reporter} = request
  const from = request.from ?? settings.from
  if (request.targetTime !== undefined && !/^(pgbackrest|wal-g):\/\//i.test(from ?? '')) {
    throw new UsageError('--target-time needs a source with an archive of WAL.', {
      suggestions: ['Use it with --from pgbackrest://<stanza> or --from wal-g://LATEST.'],
    })
  }
  if (from === undefined) {
    // Main may be a user's own database or a child of production, with the real values in it.
    const hasMasks = Object.keys(settings.mask ?? {}).length > 0
    if (hasMasks) reporter.warn('There is no source to seed from, so seed.mask is not applied.')
    return undefined
  }

  const finishing: Finishing = {
    renames: settings.rename ?? {},
    masks: parseMasks(settings.mask ?? {}),
    scripts: (settings.after ?? []).map((name) => ({name, path: resolvePath(folder, name)})),
  }
  checkRenames(finishing.renames)
  for (const {name, path} of finishing.scripts) {
    if (!statReadable(name, path).isDirectory()) continue
    throw new PgbranchError('SEED_UNREADABLE', `seed.after names the folder ${name}.`, {
      suggestions: ['List its SQL files one by one, in the order that they should run in.'],
    })
  }
  const source = await openSource(from, request)
  await clearAbandonedScratch()

  return {
    masks: finishing.masks.length > 0,
    isConfigured: request.from === undefined,
    backup: source.backup,
    checkTools: async (provider) => void (await source.checkTools?.(provider)),
    async load(target: SeedTarget): Promise<void> {
      const failures = new Failures(request.keepGoing ?? false)
      const load: Load = {target, ...(await askTarget(target)), failures, reporter, leftOut: new Set()}
      await source.fill(load)
      failures.report(reporter)
      await finish(finishing, load)
      if (load.leftOut.size > 0) reporter.notice(`Left out of the seed: ${[...load.leftOut].join('; ')}.`)
    },
  }
}

function openSource(from: string, request: SeedRequest): Promise<Source> {
  const {reporter} = request
  const [, scheme, rest = ''] = /^([a-z][a-z0-9+.-]*):\/\/(.*)$/is.exec(from) ?? []
  switch (scheme?.toLowerCase()) {
    case undefined:
      if (from === '-') return stdinSource(reporter)
      // A libpq connection string may hold a password, so it must not be echoed as a file's name.
      if (from === '' || /\bpassword\s*=|:\/\/.*@/.test(from)) break
      return fileSource(from, resolvePath(request.from === undefined ? request.folder : request.cwd, from), reporter)
    case 'postgres':
    case 'postgresql':
      return serverSource(from)
    case 's3':
      return s3Source(from, reporter)
    case 'basebackup+postgres':
    case 'basebackup+postgresql':
      return baseBackupSource(`postgresql://${rest}`, reporter)
    case 'pgbackrest':
      return archivedBackupSource('pgbackrest', rest, request)
    case 'wal-g':
      return archivedBackupSource('wal-g', rest, request)
  }
  throw new UsageError(
    scheme ? `pgbranch cannot seed from ${scheme}:// addresses.` : 'The source is not a file or a URL.',
    {
      suggestions: [
        'Give a file, or a postgresql://, s3://, basebackup+postgresql://, pgbackrest:// or wal-g:// address.',
        'Pipe anything else in: curl -fsSL <url> | pgbranch init --from -',
      ],
    },
  )
}

function resolvePath(base: string, path: string): string {
  return resolve(base, path.replace(/^~(?=\/)/, homedir))
}

async function askTarget({connection}: SeedTarget): Promise<Pick<Load, 'isSuperuser' | 'targetMajor'>> {
  const {rows} = await withClient(connection, (client) =>
    client.query(`SELECT current_setting('is_superuser')::boolean AS "isSuperuser",
                         current_setting('server_version_num')::int / 10000 AS "targetMajor"`),
  )
  return rows[0]
}
