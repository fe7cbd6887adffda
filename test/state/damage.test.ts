import {readdirSync, readFileSync, rmSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {beforeAll, describe, expect, test} from 'vitest'
import {clustersFolder, stateFolder, upkeepDone, useRepo} from '../support/local.ts'

const repo = useRepo({hooks: true})
let clusters
let copies
let records

beforeAll(async () => {
  await repo.git('checkout', '-b', 'feature')
  await repo.appSql("INSERT INTO items VALUES (3, 'precious')")
  clusters = clustersFolder(repo)
  copies = readdirSync(clusters)
  const folder = stateFolder(repo)
  records = {
    catalog: join(folder, 'catalog.json'),
    backend: join(folder, 'local.json'),
    project: join(folder, '../../project.json'),
    trust: join(folder, '../../trust.json'),
    ports: join(folder, '../../../../ports.json'),
    marker: join(repo.folder, '.git/pgbranch.json'),
  }
})

const DAMAGES = {
  'cut short': (file, text) => writeFileSync(file, text.slice(0, text.length / 2)),
  'emptied of its fields': (file) => writeFileSync(file, '{"format": 1}'),
  missing: (file) => rmSync(file),
  'from a later release': (file, text) => writeFileSync(file, text.replace('"format": 1', '"format": 2')),
}

/** Those that remove data or clear what they take for leftovers. */
const DANGEROUS = [
  ['init', 'shop', '--force'],
  ['cleanup', '--max-count', '0', '--purge'],
  ['destroy', '--force'],
]

describe('a damaged record is named, and no command removes data', () => {
  test.each([
    ...Object.keys(DAMAGES).map((damage) => ['catalog', damage]),
    ['backend', 'cut short'],
    ['backend', 'missing'],
    ['project', 'emptied of its fields'],
    ['project', 'missing'],
    ['marker', 'cut short'],
  ])('the %s record, %s', async (record, damage) => {
    const file = records[record]
    const text = readFileSync(file, 'utf8')
    DAMAGES[damage](file, text)
    try {
      for (const command of DANGEROUS) {
        expect(await repo.failure(...command)).toMatchObject({
          code: damage === 'from a later release' ? 'STATE_TOO_NEW' : 'STATE_DAMAGED',
          message: expect.stringContaining(file),
        })
      }
      await upkeepDone(repo)
    } finally {
      writeFileSync(file, text)
    }
    expect(readdirSync(clusters)).toEqual(copies)
    expect(await repo.sql('feature', 'TABLE items')).toHaveLength(3)
  })
})

test('the hook names it too and lets Git succeed, and the suggested command mends the catalog', async () => {
  writeFileSync(records.catalog, '\0'.repeat(100))
  expect((await repo.git('checkout', 'main')).stderr).toContain(records.catalog)
  const [mend] = (await repo.failure('list')).suggestions
  await repo.run('sh', ['-c', mend.replace(/^[^:]*: /, '')], {reject: true})
  expect(await repo.sql('feature', 'TABLE items')).toHaveLength(3)
})

test.each([
  ['trust', ['trust']],
  ['ports', ['create', 'next']],
])('the suggested command gets past a damaged %s record, which has no backup', async (record, command) => {
  writeFileSync(records[record], '{"form')
  const [mend] = (await repo.failure(...command)).suggestions
  await repo.run('sh', ['-c', mend.replace(/^[^:]*: /, '')], {reject: true})
  await repo.pgbranch(...command)
  expect(await repo.sql('feature', 'TABLE items')).toHaveLength(3)
})

test('doctor finds a damaged ports record before a new branch needs it', async () => {
  writeFileSync(records.ports, '{"form')
  const {checks} = JSON.parse((await repo.attempt('doctor', '--json')).stdout)
  expect(checks.filter(({available}) => !available)).toMatchObject([{detail: expect.stringContaining(records.ports)}])
})
