import {Counter, Gauge, Histogram, Registry} from 'prom-client'
import type {BranchState} from '../backends/backend.ts'
import {SECOND} from '../support/units.ts'
import {listBranches} from '../workflows/branches/describe.ts'
import type {ProxyStats} from './channel.ts'
import {frontingOf, type ServerContext} from './context.ts'

const STATES: BranchState[] = ['provisioning', 'running', 'stopped', 'failed']

/** What is counted as it happens. Everything else is read at each scrape. */
export class Metrics {
  readonly #registry = new Registry()

  readonly createDuration = new Histogram({
    name: 'pgbranch_create_duration_seconds',
    help: 'Time that the server took to create a branch, with its wait for a turn.',
    buckets: [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300],
    registers: [this.#registry],
  })

  readonly failures = new Counter({
    name: 'pgbranch_failures_total',
    help: 'Failures of work that nobody waits for. The log has the causes.',
    labelNames: ['task'],
    registers: [this.#registry],
  })

  constructor() {
    // A series that appears with its first failure would show no increase.
    for (const task of ['housekeeping', 'refresh', 'reload', 'webhook']) this.failures.inc({task}, 0)
  }

  async scrape(context: ServerContext, proxy: ProxyStats): Promise<{type: string; text: string}> {
    const database = await context.open()
    const {main, snapshots} = database.catalog.read()
    const branches = await listBranches(database)
    const disk = (await frontingOf(database)).disk?.()
    const registry = Registry.merge([this.#registry])
    const named = (name: string, help: string) => ({name: `pgbranch_${name}`, help, registers: [registry]})
    const gauge = (name: string, help: string, value: number | undefined): void => {
      if (value !== undefined) new Gauge(named(name, help)).set(value)
    }

    const byState = new Gauge({...named('branches', 'Branches by state, main included.'), labelNames: ['state']})
    for (const state of STATES) byState.set({state}, branches.filter((branch) => branch.state === state).length)
    gauge('branches_limit', 'server.max_branches, which main is not counted against.', context.settings.max_branches)
    gauge('protected_branches', 'Branches that hold a lease.', branches.filter((branch) => branch.protected).length)
    gauge('snapshots', 'Snapshots of all branches.', snapshots.length)
    const size = branches.reduce((total, branch) => total + (branch.size_bytes ?? 0), 0)
    gauge('data_bytes', "The branches' sizes added up. Blocks that they share count each time.", size)
    gauge('disk_free_bytes', 'Free space on the disk that holds the data.', disk?.freeBytes)
    gauge('disk_size_bytes', 'The size of the disk that holds the data.', disk?.totalBytes)
    // Others fill a main that is not ours, so the time since `init` would raise a false alarm.
    const age = main?.owned ? (Date.now() - Date.parse(main.seededAt)) / SECOND : undefined
    gauge('data_age_seconds', 'Time since main was seeded.', age)
    gauge('open_connections', 'Sessions through the proxy.', proxy.connections)
    gauge('connections_limit', 'server.max_connections.', context.settings.max_connections)
    const attempts = new Counter({...named('connections_total', 'Connections to the proxy.'), labelNames: ['outcome']})
    for (const outcome of ['accepted', 'refused'] as const) attempts.inc({outcome}, proxy[outcome])
    gauge('resident_memory_bytes', "The server's own memory, without PostgreSQL's.", process.memoryUsage.rss())
    return {type: registry.contentType, text: await registry.metrics()}
  }
}
