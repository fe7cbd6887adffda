import {join} from 'node:path'
import * as v from 'valibot'
import {pgbranchHome} from '../../state/home.ts'
import {withLock} from '../../state/lock.ts'
import {readRecord, writeRecord} from '../../state/record.ts'
import {PgbranchError} from '../../support/errors.ts'

export const DEFAULT_FIRST_PORT = 55_432
const LAST_PORT = 65_535

/** For each start of a range, the port to hand out next. All projects of a user share it. */
const PortCounters = v.object({next: v.record(v.string(), v.number())})

function countersFile(): string {
  return join(pgbranchHome(), 'ports.json')
}

export function readPortCounters(): Record<string, number> {
  return readRecord(countersFile(), PortCounters, {disposable: true})?.next ?? {}
}

/**
 * Hands ports out upward, and reuses one only when the range is spent: every branch has the same database name and
 * password, so the port alone keeps a stale URL from reaching a newer branch.
 */
export function takePort(firstPort: number, reserved: Set<number | undefined>): Promise<number> {
  const file = countersFile()
  return withLock(`${file}.lock`, async () => {
    const next = readPortCounters()
    const count = LAST_PORT - firstPort + 1
    const offset = (next[firstPort] ?? firstPort) - firstPort
    for (let tried = 0; tried < count; tried++) {
      const port = firstPort + ((offset + tried) % count)
      if (reserved.has(port) || (await isListening(port))) continue
      writeRecord(file, {next: {...next, [firstPort]: port + 1}})
      return port
    }
    throw new PgbranchError('NO_FREE_PORT', `Every port from ${firstPort} to ${LAST_PORT} is taken.`, {
      suggestions: ['Delete some branches with `pgbranch cleanup`, or lower local.port_range_start.'],
    })
  })
}

export async function isListening(port: number): Promise<boolean> {
  const {connect} = await import('node:net')
  return new Promise((resolve) => {
    const socket = connect({host: '127.0.0.1', port, timeout: 1000})
    const answer = (listening: boolean): void => {
      socket.destroy()
      resolve(listening)
    }
    // In the kernel's ephemeral range, a socket can be given the very port that it calls, and reach itself.
    socket.on('connect', () => answer(socket.localPort !== port))
    socket.on('timeout', () => answer(true))
    socket.on('error', () => answer(false))
  })
}
