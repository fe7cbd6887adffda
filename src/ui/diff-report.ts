import type {Change, Detail, Differences, RowChange} from '../workflows/diff/compare.ts'
import {colors} from './colors.ts'
import {formatTable} from './table.ts'

const STYLES = {
  added: (text: string) => colors.green(`+ ${text}`),
  removed: (text: string) => colors.red(`- ${text}`),
  changed: (text: string) => colors.yellow(`~ ${text}`),
}

/** These say what they are without their name. */
const SELF_EVIDENT = new Set(['definition', 'type', 'values', 'attributes'])

/** Names and definitions come from the database, and must not steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, '')
}

/** One paragraph for the schema and one for the rows, each only if it changed. */
export function formatDifferences({changes, rows}: Differences): string[] {
  const whole = new Set(changes.filter(({action, table}) => action !== 'changed' && !table).map(({name}) => name))
  const lines = changes.flatMap((change) => {
    const isWithItsTable = change.table !== null && whole.has(change.table)
    // That a table is gone says enough about its parts.
    if (isWithItsTable && change.action === 'removed') return []
    return formatChange(change).map((line) => (isWithItsTable ? `    ${line}` : line))
  })
  return [lines.join('\n'), rows.length > 0 ? formatRows(rows) : ''].filter(Boolean)
}

function formatChange({kind, action, name, details}: Change): string[] {
  const title = STYLES[action](printable(`${kind.replaceAll('_', ' ')} ${name}`))
  if (action === 'changed') return [title, ...details.flatMap(formatDetail).map((line) => `    ${line}`)]
  const summary = details.flatMap(({property, after}) => {
    if (after === null || property === 'owner' || kind === 'sequence') return []
    if (after === true) return property
    return after.includes('\n') ? [] : printable(SELF_EVIDENT.has(property) ? after : `${property} ${after}`)
  })
  return [summary.length > 0 ? `${title}  ${colors.dim(summary.join(', '))}` : title]
}

function formatDetail({property, before, after}: Detail): string[] {
  const absent = before === true || after === true ? 'no' : 'none'
  const show = (value: Detail['before']): string => (value === true ? 'yes' : printable(value ?? absent))
  const [old, now] = [show(before), show(after)]
  if (!/\n/.test(old + now) && old.length + now.length < 80) {
    return [`${property}: ${colors.red(old)} -> ${colors.green(now)}`]
  }
  return [`${property}:`, ...changedLines(old.split('\n'), now.split('\n')).map((line) => `  ${line}`)]
}

/** All between the lines that both start and end with. */
function changedLines(old: string[], now: string[]): string[] {
  const shorter = Math.min(old.length, now.length)
  let [head, tail] = [0, 0]
  while (head < shorter && old[head] === now[head]) head++
  while (head + tail < shorter && old.at(-1 - tail) === now.at(-1 - tail)) tail++
  const middle = (lines: string[]): string[] => lines.slice(head, lines.length - tail)
  return [...middle(old).map(STYLES.removed), ...middle(now).map(STYLES.added)]
}

function formatRows(rows: RowChange[]): string {
  const heading = ['ROWS', 'BEFORE', 'AFTER', 'CHANGE', ''].map((title) => title && colors.dim(title))
  const count = (value: number | null): string => value?.toLocaleString('en-US') ?? '-'
  const cells = rows.map(({table, before, after, estimated}) => {
    const change = (after ?? 0) - (before ?? 0)
    const signed = change > 0 ? colors.green(`+${count(change)}`) : colors.red(count(change))
    return [printable(table), count(before), count(after), signed, estimated ? '(estimate)' : '']
  })
  return formatTable([heading, ...cells])
}
