// PostgreSQL's restore_command asks pgbranch for each WAL file, through a folder. So the storage credentials never
// reach the server, which may run as another user or in a container, and an archive that fails cannot pass for its end.
import {mkdirSync, renameSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import type {WalArchive} from '../../../postgres/seed-target.ts'
import {readTextIfPresent} from '../../../support/files.ts'
import type {Reporter} from '../../../support/reporter.ts'
import {waitFor} from '../../../support/wait.ts'
import {giveTo, type ServerUser} from '../server-user.ts'

const RELAY = 'pgbranch_wal'

export const RESTORE_COMMAND = `sh ${RELAY}/fetch "%f" "%p"`

/** Exit code 1 is the end of the WAL; from 126 on, recovery fails. It gives up after half an hour, should pgbranch die. */
const FETCH_SCRIPT = `echo "$1" > ${RELAY}/request || exit 126
waits=0
while [ -d ${RELAY} ] && [ ! -e ${RELAY}/failed ] && [ $((waits += 1)) -le 90000 ]; do
  if [ -e ${RELAY}/found ]; then mv -f ${RELAY}/found "$2" && exit 0; break; fi
  if [ -e ${RELAY}/missing ]; then rm ${RELAY}/missing && exit 1; break; fi
  sleep 0.02
done
exit 126
`

export interface Relay {
  archive: WalArchive
  dataFolder: string
  owner: ServerUser | undefined
  reporter: Reporter
}

/** Answers the server's requests for as long as `recover` runs. */
export async function relayWal(relay: Relay, recover: () => Promise<unknown>): Promise<void> {
  const folder = join(relay.dataFolder, RELAY)
  mkdirSync(folder)
  giveTo(relay.owner, folder)
  writeFileSync(join(folder, 'fetch'), FETCH_SCRIPT)
  giveTo(relay.owner, join(folder, 'fetch'))

  let isOver = false
  async function serve(): Promise<void> {
    while (!isOver) {
      const name = await waitFor(
        () => isOver || /^([\w.]+)\n$/.exec(readTextIfPresent(join(folder, 'request')) ?? '')?.[1],
      )
      if (typeof name === 'string') await answer(name, folder, relay)
    }
  }
  const outcomes = await Promise.allSettled([
    serve().catch((error) => {
      writeFileSync(join(folder, 'failed'), '')
      throw error
    }),
    recover().finally(() => {
      isOver = true
    }),
  ])
  rmSync(folder, {recursive: true, force: true})
  // The archive's failure comes first, as it is the cause of the server's.
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
}

async function answer(name: string, folder: string, {archive, dataFolder, owner, reporter}: Relay): Promise<void> {
  rmSync(join(folder, 'request'))
  reporter.progress({task: `Replaying WAL ${name}`})
  const download = join(folder, name)
  if (!(await archive.fetchWal(name, download, dataFolder))) return writeFileSync(join(folder, 'missing'), '')
  giveTo(owner, download)
  renameSync(download, join(folder, 'found'))
}
