import {stripVTControlCharacters} from 'node:util'

/** East Asian letters and emoji take two columns of a terminal, and combining marks none. */
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{1faff}]/gu

function widthOf(cell: string): number {
  if (/^[ -~─-╿]*$/.test(cell)) return cell.length
  return stripVTControlCharacters(cell).replace(WIDE, '..').replace(/\p{M}/gu, '').length
}

/** Lines up the cells of each column. */
export function formatTable(rows: string[][]): string {
  const cellWidths = rows.map((row) => row.map(widthOf))
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...cellWidths.map((row) => row[column] ?? 0)))
  const pad = (cell: string, row: number, column: number): string =>
    cell + ' '.repeat((widths[column] ?? 0) - (cellWidths[row]?.[column] ?? 0))
  return rows
    .map((cells, row) =>
      cells
        .map((cell, column) => pad(cell, row, column))
        .join('  ')
        .trimEnd(),
    )
    .join('\n')
}
