import {join} from 'node:path'
import {withClient} from '../../postgres/client.ts'
import type {Connection} from '../../postgres/connection.ts'
import type {CopyId} from '../../state/catalog-schema.ts'
import {formatDuration} from '../../support/units.ts'
import {findBranch} from '../branches/find.ts'
import {withThrowaway} from '../branches/throwaway.ts'
import type {Database} from '../database.ts'
import {runAgainst, type UserCommand} from '../run-command.ts'
import {compileMask} from './masking.ts'
import {saveLog} from './saved-log.ts'
import {type Findings, watch} from './watch.ts'

/** In milliseconds. */
export interface Limits {
  maxLock?: number
  maxDuration?: number
}

export interface Observation extends Findings {
  from: string
  passed: boolean
  /** Why it did not pass, one sentence each. */
  violations: string[]
  /** The masked CSV log. Where there is none, the statements were sampled. */
  log_file: string | null
}

/** Runs a command on a throwaway clone of a branch, and reports what it did there. */
export async function observe(
  database: Database,
  command: UserCommand,
  {from, ...limits}: Limits & {from?: string},
): Promise<Observation> {
  const {config, reporter} = database.project
  const {statementLog} = database.backend
  const mask = await compileMask(config.observer.replacement_rules)
  const {name} = findBranch(database, from)

  const examine = async (connection: Connection, copy: CopyId): Promise<Findings & Pick<Observation, 'log_file'>> => {
    const run = (): Promise<number> => {
      reporter.yieldOutput()
      return runAgainst(connection, command)
    }
    // Our own samples would fill the log.
    const settings = statementLog && {log_min_duration_statement: '-1'}
    const findings = await withClient(connection, (client) => watch(client, run, mask), {settings})
    if (!statementLog) return {...findings, log_file: null}
    reporter.progress({task: 'Saving the log'})
    const folder = join(database.folder, 'observed')
    const {file, statements} = await saveLog(await statementLog.end(copy), folder, mask, findings.statements)
    return {...findings, statements, log_file: file}
  }
  const findings = await withThrowaway(database, {branch: name}, examine, async (copy) => statementLog?.begin(copy))

  if (!findings.connected) {
    reporter.warn(
      'The command never connected to the clone. If it ignores DATABASE_URL and PG*, it ran somewhere else.',
    )
  }
  const violations = violationsOf(findings, limits)
  return {from: name, passed: violations.length === 0, violations, ...findings}
}

function violationsOf(findings: Findings, {maxLock = Infinity, maxDuration = Infinity}: Limits): string[] {
  const {exit_code: exitCode, duration_ms: duration, connected, locks} = findings
  const over = (time: number, limit: number): string => `${formatDuration(time)}; the limit is ${formatDuration(limit)}`
  return [
    exitCode !== 0 && `The command exited with ${exitCode}.`,
    duration > maxDuration && `The command took ${over(duration, maxDuration)}.`,
    // Seeing no lock would prove nothing.
    !connected &&
      maxLock !== Infinity &&
      'The locks could not be checked, as the command never connected to the clone.',
    ...locks
      .filter(({held_ms}) => held_ms > maxLock)
      .map(
        ({table, blocks, held_ms}) =>
          `${table} was locked against ${blocks.join(' and ')} for ${over(held_ms, maxLock)}.`,
      ),
  ].filter((violation) => violation !== false)
}
