import fc from 'fast-check'
import {afterAll, describe, expect, test} from 'vitest'
import {findRepository} from '../../../src/git/repository.ts'
import {requireCommit} from '../../../src/git/revisions.ts'
import {usualNames} from '../../../src/workflows/migrations/configured-tool.ts'
import {readDefinitions, undefinedAmong} from '../../../src/workflows/migrations/revision.ts'
import {configOf} from '../../config/config-of.ts'
import {addRepo} from '../../support/repo.ts'
import {createSandbox} from '../../support/sandbox.ts'

const sandbox = await createSandbox()
afterAll(() => sandbox[Symbol.asyncDispose]())
let repositories = 0

/** Commits each set of files in turn (null deletes one), and gives what is in the way of a revision. */
async function history(commits, {yaml = '', subfolder = ''} = {}) {
  const repo = await addRepo(sandbox, `repo-${repositories++}`)
  for (const files of commits) {
    for (const [path, content] of Object.entries(files)) {
      if (content === null) await repo.git('rm', path)
      else repo.write(path, content)
    }
    await repo.commit('Change')
  }
  const repository = findRepository(repo.folder, {})
  const project = {...configOf(yaml), repository, folder: repo.folder + subfolder}
  return async (revision, applied) => {
    const [commit, tip] = [revision, 'main'].map((name) => requireCommit(repository, name))
    const [definitions] = await readDefinitions(project, commit, [tip])
    return undefinedAmong(applied, definitions)
  }
}

describe('Django', () => {
  test('installed apps never count, and a label or an app that came later does', async () => {
    const inTheWay = await history([
      {
        'src/auth/migrations/__init__.py': '',
        'src/auth/migrations/0001_initial.py': '',
        'src/auth/apps.py': 'class Config(AppConfig):\r\n    label = "accounts"\r\n',
      },
      {'src/auth/migrations/0002_größe.py': '', 'billing/migrations/0001_initial.py': ''},
    ])
    const applied = ['auth.0012_alter', 'accounts.0001_initial', 'accounts.0002_größe', 'billing.0001_initial']
    expect(await inTheWay('main', applied)).toEqual([])
    expect(await inTheWay('main~', applied)).toEqual(['accounts.0002_größe', 'billing.0001_initial'])
  })

  test('squashed migrations stay defined once their files are gone, and a reverted one does not', async () => {
    const files = (names, content) => Object.fromEntries(names.map((name) => [`a/migrations/${name}.py`, content]))
    const names = ['0001_initial', '0002_b', '0003_c', '0002_squashed_0003_c', '0004_mistake']
    const inTheWay = await history([files(names, ''), files(['0002_b', '0003_c', '0004_mistake'], null)])
    const applied = names.map((name) => `a.${name}`)
    expect(await inTheWay('main', applied)).toEqual(['a.0004_mistake'])
  })
})

test('Rails: every folder of migrations counts, and so do old ones that were pruned', async () => {
  const inTheWay = await history([
    {'api/db/migrate/10_a.rb': '', 'api/db/queue_migrate/20_b.rb': '', 'api/db/migrate/2026/30_c.rb': ''},
    {'api/db/migrate/10_a.rb': null, 'api/lib/40_not_one.rb': ''},
  ])
  expect(await inTheWay('main', ['5', '10', '20', '30', '40'])).toEqual(['5', '40'])
})

describe('a configured tool', () => {
  test("its files are relative to the configuration, and name_pattern finds each one's name", async () => {
    const yaml = String.raw`migrations: {query: SELECT 1, files: [versions/*.py], name_pattern: '-(\w{4})_'}`
    const files = {'api/versions/2026_01-ab12_tax.py': '', 'versions/2026_02-cd34_other.py': ''}
    const inTheWay = await history([files], {yaml, subfolder: '/api'})
    expect(await inTheWay('main', ['ab12', 'cd34', '2026'])).toEqual(['cd34', '2026'])
  })

  test('a query needs files, and files a query', () => {
    for (const yaml of ['migrations: {query: SELECT 1}', 'migrations: {files: "*.sql"}']) {
      expect(() => configOf(yaml)).toThrow('migrations needs both query and files')
    }
  })

  test.each([
    ['db/000042_add_tax.up.sql', ['42', '000042', '000042_add_tax'], ['4', '000042_add']],
    ['sql/V1_2__add_tax.sql', ['1.2', 'V1_2__add_tax.sql'], ['1', '2']],
    ['migrations/20260101-add-tax.js', ['20260101-add-tax.js', '20260101-add-tax', '20260101'], ['tax']],
    ['migrations/2026_tax/up.sql', ['2026_tax', '2026', '2026_tax/up.sql'], ['2026_ta']],
  ])('%s goes by its usual names', (path, names, others) => {
    expect(usualNames(path)).toEqual(expect.arrayContaining(names))
    expect(usualNames(path).filter((name) => others.includes(name))).toEqual([])
  })

  test('a numbered file defines its own number and no other', () => {
    const property = fc.property(fc.nat(), fc.nat(), fc.nat(14), (own, other, width) => {
      const names = usualNames(`db/${String(own).padStart(width, '0')}_step_${other}.sql`)
      return names.includes(String(own)) && (own === other || !names.includes(String(other)))
    })
    fc.assert(property, {seed: 8})
  })
})
