import {formatBytes, formatDuration} from '../support/units.ts'
import type {Observation} from '../workflows/observe/observe.ts'
import {colors} from './colors.ts'
import {formatDifferences, printable} from './diff-report.ts'
import {formatTable} from './table.ts'

const MOST_ROWS = 10
const SQL_WIDTH = 80

export function formatObservation(observation: Observation): string {
  const {from, duration_ms, statements, locks, rewritten, growth, diff, log_file, passed, violations} = observation
  const verdict = passed ? [colors.green('Passed.')] : violations.map((why) => colors.red(`Failed: ${printable(why)}`))
  return [
    `The command ran for ${formatDuration(duration_ms)} on a clone of "${from}".`,
    section(
      `Slowest statements${log_file ? '' : ' (sampled)'}`,
      statements.map(({sql, duration_ms}) => [formatDuration(duration_ms), oneLine(sql)]),
    ),
    section(
      'Blocking locks',
      locks.map(({table, blocks, held_ms, statement}) => [
        formatDuration(held_ms),
        table,
        `blocks ${blocks.join(' and ')}`,
        oneLine(statement ?? ''),
      ]),
    ),
    section(
      'Tables rewritten',
      rewritten.map((table) => [table]),
    ),
    section('Growth', [
      [signedBytes(growth.bytes), 'the whole database'],
      ...growth.tables.map(({table, bytes}) => [signedBytes(bytes), table]),
    ]),
    `${colors.bold('Changes')}\n${(formatDifferences(diff).join('\n\n') || 'none').replace(/^(?=.)/gm, '  ')}`,
    ...(log_file ? [`The server's log: ${log_file}`] : []),
    verdict.join('\n'),
  ].join('\n\n')
}

function section(title: string, rows: string[][]): string {
  const shown = formatTable(rows.slice(0, MOST_ROWS).map((cells) => cells.map(printable))) || 'none'
  const more = rows.length > MOST_ROWS ? `\n(${rows.length - MOST_ROWS} more under --json)` : ''
  return `${colors.bold(title)}\n${`${shown}${more}`.replace(/^/gm, '  ')}`
}

function oneLine(sql: string): string {
  const line = sql.trim().replace(/\s+/g, ' ')
  return line.length > SQL_WIDTH ? `${line.slice(0, SQL_WIDTH - 1)}…` : line
}

function signedBytes(bytes: number): string {
  return `${bytes < 0 ? '-' : '+'}${formatBytes(Math.abs(bytes))}`
}
