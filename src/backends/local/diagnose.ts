import {type Check, checkThat} from '../../support/check.ts'
import {shellQuote} from '../../support/shell-quote.ts'
import {formatBytes} from '../../support/units.ts'
import {majorOf} from './data-folder.ts'
import {isListening, readPortCounters} from './ports.ts'
import {assertAllowed} from './server-settings.ts'
import type {Servers} from './servers.ts'
import {mainOf} from './spare/spare.ts'

export async function diagnose(servers: Servers): Promise<Check[]> {
  const {storage, runtime, context, setup} = servers
  const data = await checkThat('data', async () => {
    assertAllowed(setup.settings)
    for (const {copy} of context.catalog.read().branches) majorOf(storage.folder(copy))
    return `Every branch has its data under ${setup.location}`
  })
  if (!data.available) return [data]
  const main = mainOf(servers)
  const programs = await runtime.diagnose(main && majorOf(storage.folder(main.copy)))
  return [
    programs,
    data,
    storageCheck(servers),
    diskCheck(servers),
    ...(programs.available ? [await portCheck(servers)] : []),
  ]
}

function storageCheck({storage}: Servers): Check {
  if (storage.kind !== 'copy') {
    return {name: 'storage', available: true, detail: `${storage.kind}: a new branch shares its parent's blocks`}
  }
  return {
    name: 'storage',
    available: true,
    detail: 'copy: each branch takes the full size of its parent. XFS, Btrfs, APFS and ZFS would be faster and smaller',
    fix: 'Give `pgbranch init` a --data-root on one of them, or make a pool with `pgbranch setup-zfs`.',
  }
}

function diskCheck({setup, storage}: Servers): Check {
  const {free, reserve} = storage.space()
  const check = {name: 'disk', available: free >= reserve, detail: `${formatBytes(free)} free under ${setup.location}`}
  return check.available ? check : {...check, fix: 'Delete unused branches: pgbranch cleanup --older-than 7d'}
}

async function portCheck(servers: Servers): Promise<Check> {
  const {branches} = servers.context.catalog.read()
  const running = await servers.runtime.observe(branches.map(({copy}) => servers.cluster(copy)))
  for (const [index, {name, address}] of branches.entries()) {
    if (running[index] || !address.port || !(await isListening(address.port))) continue
    const detail = `Another program listens on ${address.port}, the port of the stopped branch "${name}"`
    return {name: 'ports', available: false, detail, fix: `Move it to a new port: pgbranch start ${shellQuote(name)}`}
  }
  return checkThat('ports', async () => {
    readPortCounters()
    return "No other program holds a branch's port"
  })
}
