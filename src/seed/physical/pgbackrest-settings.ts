import {existsSync, readFileSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {listIfPresent} from '../../support/files.ts'
import {statReadable} from '../sources/file.ts'

/**
 * The user's pgBackRest configuration with all but the repository's settings removed. The rest is meant for
 * production: `link-all`, for one, would write to the paths of the source's own files.
 */
export function writeRepositorySettings(folder: string): {file: string; env: NodeJS.ProcessEnv} {
  const lines = configurationFiles().flatMap((source) => {
    statReadable(source, source)
    return readFileSync(source, 'utf8').split(/\r?\n/)
  })
  const file = join(folder, 'pgbackrest.conf')
  const kept = lines.map((line) => line.trim()).filter((line) => /^(\[|repo\d*-[\w-]+\s*=)/.test(line))
  writeFileSync(file, `${kept.join('\n')}\n`, {mode: 0o600})
  const variables = Object.entries(process.env).filter(([name]) => !/^PGBACKREST_(?!REPO)/.test(name))
  return {file, env: Object.fromEntries(variables)}
}

/** The files that pgBackRest itself would read. */
function configurationFiles(): string[] {
  const {PGBACKREST_CONFIG: named, PGBACKREST_CONFIG_PATH: base = '/etc/pgbackrest'} = process.env
  const main = named ?? [join(base, 'pgbackrest.conf'), '/etc/pgbackrest.conf'].find((file) => existsSync(file))
  const folder = process.env.PGBACKREST_CONFIG_INCLUDE_PATH ?? (named ? undefined : join(base, 'conf.d'))
  const included = folder
    ? listIfPresent(folder)
        .sort()
        .map((name) => join(folder, name))
    : []
  return [...(main ? [main] : []), ...included.filter((file) => file.endsWith('.conf'))]
}
