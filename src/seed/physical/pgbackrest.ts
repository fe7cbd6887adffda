import {mkdirSync, readdirSync, renameSync} from 'node:fs'
import {join} from 'node:path'
import * as v from 'valibot'
import {withScratch} from '../scratch.ts'
import {writeRepositorySettings} from './pgbackrest-settings.ts'
import {parseListing, type Repository, runBackupTool} from './repository.ts'
import {backupFailed, TABLESPACES} from './source.ts'

const NOT_IN_ARCHIVE = 1

const Listing = v.array(
  v.object({
    status: v.object({code: v.number(), message: v.string()}),
    backup: v.array(
      v.object({label: v.string(), timestamp: v.object({stop: v.number()}), info: v.object({size: v.number()})}),
    ),
  }),
)

export function pgBackRest(stanza: string): Repository {
  function run(args: (scratch: string) => string[], expected?: number[]): ReturnType<typeof runBackupTool> {
    return withScratch((scratch) => {
      const {file, env} = writeRepositorySettings(scratch)
      const common = [`--config=${file}`, `--stanza=${stanza}`, '--log-level-file=off']
      return runBackupTool('pgbackrest', [...common, ...args(scratch)], {env, expected})
    })
  }

  return {
    async list() {
      const {stdout} = await run(() => ['--output=json', '--log-level-console=off', 'info'])
      const [found] = parseListing('pgbackrest', stdout, Listing)
      if (found && found.backup.length === 0) {
        const advice = "Check the stanza's name, and the repository in PGBACKREST_CONFIG or /etc/pgbackrest."
        throw backupFailed('pgbackrest', `Stanza ${stanza}: ${found.status.message}`, advice)
      }
      return (found?.backup ?? []).map(({label, timestamp, info}) => ({
        name: label,
        finishedAt: new Date(timestamp.stop * 1000),
        bytes: info.size,
      }))
    },

    async restore({name}, dataDir) {
      // It refuses a tablespace inside the folder that it restores to.
      const inner = join(dataDir, 'pgbranch_restore')
      mkdirSync(inner, {mode: 0o700})
      await run((scratch) => [
        `--pg1-path=${inner}`,
        `--set=${name}`,
        `--tablespace-map-all=${join(dataDir, TABLESPACES)}`,
        // A restore empties the spool and takes a lock, and on a database server the defaults are production's.
        `--spool-path=${scratch}`,
        `--lock-path=${scratch}`,
        '--process-max=4',
        'restore',
      ])
      for (const entry of readdirSync(inner)) renameSync(join(inner, entry), join(dataDir, entry))
    },

    async fetchWal(name, destination, dataDir) {
      const {exitCode} = await run(
        () => [`--pg1-path=${dataDir}`, 'archive-get', name, destination],
        [0, NOT_IN_ARCHIVE],
      )
      return exitCode === 0
    },
  }
}
