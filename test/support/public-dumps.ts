import {readFileSync} from 'node:fs'
import {sharedPath} from './fixtures.ts'

const reader =
  (...files) =>
  () =>
    Buffer.concat(files.map((file) => readFileSync(sharedPath('dumps', file))))

/** Each with its true counts, and the database that it makes for itself, if any. */
export const PUBLIC_DUMPS = [
  {name: 'pagila', tables: 21, rows: 49_636, read: reader('pagila-schema.sql', 'pagila-data.sql')},
  {name: 'chinook', tables: 11, rows: 15_607, read: reader('chinook.sql'), database: 'chinook'},
  {name: 'northwind', tables: 14, rows: 3362, read: reader('northwind.sql')},
]
