import {PgbranchError, UsageError} from '../../support/errors.ts'
import type {Reporter} from '../../support/reporter.ts'
import type {Source} from '../load.ts'
import {bytesUnder, whileMeasuring} from '../progress.ts'
import {pgBackRest} from './pgbackrest.ts'
import type {Backup, Repository} from './repository.ts'
import {physicalSource} from './source.ts'
import {parseTargetTime} from './target-time.ts'
import {walG} from './wal-g.ts'

/** A backup in a repository, rolled forward through the repository's WAL. */
export async function archivedBackupSource(
  program: 'pgbackrest' | 'wal-g',
  argument: string,
  {targetTime, reporter}: {targetTime?: string; reporter: Reporter},
): Promise<Source> {
  const [, word] = /^(\w[\w.-]*)\/?$/.exec(argument) ?? []
  if (!word) {
    throw new UsageError(`The ${program}:// address is not valid.`, {
      suggestions: ['Write pgbackrest://<stanza>, wal-g://LATEST or wal-g://<backup name>.'],
    })
  }
  const name = `${program}://${word}`
  const target = targetTime === undefined ? undefined : parseTargetTime(targetTime)
  const repository: Repository = program === 'pgbackrest' ? pgBackRest(word) : walG
  const all = await repository.list()
  const named = program === 'wal-g' && word !== 'LATEST' ? all.filter((each) => each.name === word) : all
  const backup = named
    .filter(({finishedAt}) => !target || finishedAt < target.date)
    .sort((a, b) => Number(a.finishedAt) - Number(b.finishedAt))
    .at(-1)
  if (!backup) throw noBackup(name, target && named.length > 0 ? ` that ended before ${target.text}` : '', all)

  return physicalSource(name, {
    fetch: (dataDir) =>
      whileMeasuring(
        repository.restore(backup, dataDir),
        {task: `Restoring ${backup.name}`, totalBytes: backup.bytes, measure: () => bytesUnder(dataDir)},
        reporter,
      ),
    archive: {targetTime: target?.text, fetchWal: repository.fetchWal},
  })
}

function noBackup(name: string, condition: string, all: Backup[]): PgbranchError {
  const known = all.slice(-10).map((backup) => `${backup.name} (${backup.finishedAt.toISOString()})`)
  return new PgbranchError('SEED_NOT_FOUND', `${name} has no backup${condition}.`, {
    suggestions: [known.length > 0 ? `The repository has: ${known.join(', ')}` : "Check the repository's settings."],
  })
}
