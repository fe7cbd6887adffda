import type {Client} from '../../postgres/client.ts'
import {Failures} from '../failures.ts'
import {fileChunks} from '../input/chunks.ts'
import {decompress} from '../input/decompress.ts'
import {normalizeText} from '../input/text.ts'
import type {Load} from '../load.ts'
import {loadScript} from '../sql/loader.ts'
import {inDatabase, type Renames, settleDatabases} from './databases.ts'
import {analyzeLocalTables, warnOfForeignServers} from './foreign-data.ts'
import {applyMasks, dropOriginals, refreshMaterializedViews} from './mask.ts'
import {invalidMask, type Mask} from './mask-targets.ts'

export interface Finishing {
  renames: Renames
  masks: Mask[]
  scripts: {name: string; path: string}[]
}

/** All that happens between the last row and publication. */
export async function finish({renames, masks, scripts}: Finishing, load: Load): Promise<void> {
  const {connection} = load.target
  const databases = await settleDatabases(renames, load)
  const databaseOf = (mask: Mask): string => mask.database ?? connection.database
  const stray = masks.find((mask) => !databases.includes(databaseOf(mask)))
  if (stray) throw invalidMask(`"${stray.key}" names no loaded database`, `These were loaded: ${databases.join(', ')}`)
  const masked = [...new Set(masks.map(databaseOf))]

  async function inEach(
    names: string[],
    task: string,
    work: (client: Client, name: string) => Promise<unknown>,
  ): Promise<void> {
    for (const name of names) {
      load.reporter.progress({task})
      await inDatabase(connection, name, async (client) => {
        // The source may have given the database a default role, which could not reach every table.
        if (load.target.ownsCluster) await client.query('SET ROLE NONE')
        await work(client, name)
      })
    }
  }

  await inEach(masked, 'Masking', async (client, name) => {
    await applyMasks(
      client,
      masks.filter((mask) => databaseOf(mask) === name),
    )
    await refreshMaterializedViews(client)
  })
  for (const {name, path} of scripts) {
    load.reporter.progress({task: `Running ${name}`})
    const text = await normalizeText(await decompress(fileChunks(path), name), name)
    await loadScript({...text, name, mayOmitLastSemicolon: true}, {...load, failures: new Failures('never')})
  }
  await inEach(masked, 'Clearing the original values', async (client) => {
    if (scripts.length > 0) await refreshMaterializedViews(client)
    await dropOriginals(client, load.isSuperuser)
  })
  await inEach(databases, 'Gathering statistics', async (client) => {
    await analyzeLocalTables(client)
    await warnOfForeignServers(client, load.reporter)
  })
}
