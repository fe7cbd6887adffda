import {join} from 'node:path'
import type {ClientTool, ToolProvider} from '../../postgres/seed-target.ts'
import type {Reporter} from '../../support/reporter.ts'
import type {Source} from '../load.ts'
import {bytesUnder, whileMeasuring} from '../progress.ts'
import {askServer, parseServerUrl} from '../sources/server-url.ts'
import {findSourceTool, runOnSource} from '../sources/source-tool.ts'
import {backupFailed, physicalSource, TABLESPACES} from './source.ts'

/** A copy of a running server over the replication protocol. It leaves no slot there. */
export async function baseBackupSource(text: string, reporter: Reporter): Promise<Source> {
  const server = parseServerUrl(text, process.env, 'postgres')
  const {name} = server
  const {major, tablespaces, clusterBytes} = await askServer(server)
  const checkTools = (provider: ToolProvider): Promise<ClientTool> =>
    findSourceTool({name: 'pg_basebackup', atLeast: major, neededBy: `Copying ${name}`, provider})

  async function fetch(dataDir: string, provider: ToolProvider): Promise<void> {
    const tool = await checkTools(provider)
    const escaped = (path: string): string => path.replaceAll('=', '\\=')
    const mappings = tablespaces.map(
      (location, index) =>
        `--tablespace-mapping=${escaped(location)}=${escaped(join(dataDir, TABLESPACES, `${index}`))}`,
    )
    const method = ['--format=plain', '--wal-method=stream', '--checkpoint=fast', '--no-sync']
    const {exitCode, output} = await whileMeasuring(
      runOnSource(tool, server, [...method, ...mappings, `--pgdata=${dataDir}`], [dataDir]),
      {task: `Copying ${name}`, totalBytes: clusterBytes, measure: () => bytesUnder(dataDir)},
      reporter,
    )
    if (exitCode === 0) return
    throw backupFailed('pg_basebackup', output, 'The role needs REPLICATION, and a "replication" line in pg_hba.conf.')
  }

  return {...physicalSource(name, {fetch}), checkTools}
}
