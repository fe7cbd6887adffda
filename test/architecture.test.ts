import {readdirSync, readFileSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {expect, test} from 'vitest'
import {BACKEND_TYPES} from '../src/config/backend-types.ts'
import {checkout} from './support/sandbox.ts'

/** Highest first. A folder may import from those after it, and the entry points at the top of src/ from any. */
const LAYERS = [
  'commands',
  'server',
  'ui',
  'workflows',
  'backends',
  'seed',
  'post-commands',
  'config',
  'git',
  'postgres',
  'state',
  'support',
]

const sources = readdirSync(join(checkout, 'src'), {recursive: true})
  .filter((path) => path.endsWith('.ts'))
  .map((path) => ({path, text: readFileSync(join(checkout, 'src', path), 'utf8')}))

const imports = sources.flatMap(({path, text}) =>
  [...text.matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, target]) => ({
    from: path,
    to: join(dirname(path), target),
  })),
)
const rank = (path) => LAYERS.indexOf(path.split('/')[0])
const under = (folder) => sources.filter(({path}) => path.startsWith(folder))

test('every folder is a layer, and imports run one way', () => {
  expect(sources.filter(({path}) => path.includes('/') && rank(path) === -1)).toEqual([])
  expect(imports.length).toBeGreaterThan(sources.length)
  expect(imports.filter(({from, to}) => rank(to) < rank(from))).toEqual([])
})

test('workflows and the server know backends only by their interface', () => {
  const callers = [...under('workflows/'), ...under('server/')]
  const named = new RegExp(`'(${BACKEND_TYPES.join('|')})'|backends/\\w+/`)
  expect(callers.filter(({text}) => named.test(text)).map(({path}) => path)).toEqual([])
})

test('a runtime knows nothing of storage, and the reverse', () => {
  const crossing = ({from, to}) => /\/runtime\/.* .*\/storage\/|\/storage\/.* .*\/runtime\//.test(`${from} ${to}`)
  expect(imports.filter(crossing)).toEqual([])
})

test('nothing below ui prints or prompts', () => {
  const below = sources.filter(({path}) => rank(path) > LAYERS.indexOf('ui'))
  expect(below.filter(({text}) => /process\.std(out|err)|@inquirer/.test(text)).map(({path}) => path)).toEqual([])
})
