import {existsSync, readdirSync, readFileSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {expect, test} from 'vitest'
import {commandReference} from '../scripts/command-reference.mjs'
import {COMMAND_GROUPS} from '../src/ui/overview.ts'
import {STORY_FILES} from './e2e/story.ts'
import {COMMANDS} from './support/manifest.ts'
import {createRepo} from './support/repo.ts'
import {checkout} from './support/sandbox.ts'

const read = (page) => readFileSync(join(checkout, page), 'utf8')
const MANUAL = readdirSync(join(checkout, 'docs')).map((name) => `docs/${name}`)
const PAGES = ['README.md', 'CONTRIBUTING.md', 'examples/README.md', ...MANUAL]

test('the command reference is in step with the commands (mend it with `npm run docs`)', () => {
  expect(read('docs/commands.md')).toBe(commandReference())
})

test('every command is in the overview, with a summary and an example', () => {
  const visible = COMMANDS.filter(({hidden}) => !hidden).map(({id}) => id)
  expect(Object.values(COMMAND_GROUPS).flat().sort()).toEqual(visible.sort())
  expect(COMMANDS.filter(({summary, examples}) => !summary || !examples?.length)).toEqual([])
})

test('every link leads to a file, and the README lists every page', () => {
  const broken = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:)([^)#]+)/g)]
      .map(([, target]) => join(dirname(page), target))
      .filter((target) => !existsSync(join(checkout, target))),
  )
  expect(broken).toEqual([])
  expect(MANUAL.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([])
})

test('every command and flag that a page shows exists', () => {
  const unknown = PAGES.flatMap((page) =>
    [...read(page).matchAll(/(?:^|`|^\$ )pgbranch ([a-z][^`#|\n]*)/gm)].flatMap(([shown, words]) => {
      const command = COMMANDS.find(({id}) => `${words} `.startsWith(`${id.replace(':', ' ')} `))
      if (!command) return shown.startsWith('pgbranch') ? [] : `${page}: ${words}` // Else it is a sentence.
      const flags = [...words.split(' -- ')[0].matchAll(/ --([a-z-]+)/g)].map(([, flag]) => flag)
      return flags.filter((flag) => flag !== 'help' && !(flag in command.flags)).map((flag) => `${page}: --${flag}`)
    }),
  )
  expect(unknown).toEqual([])
})

test("the README's commands print what it shows", async () => {
  await using repo = await createRepo({init: false, files: STORY_FILES})
  const sessions = [...read('README.md').matchAll(/```console\n([^`]+)```/g)].map(([, text]) => text).join('')
  const exchanges = sessions.split(/^\$ /m).slice(1)
  expect(exchanges.length).toBeGreaterThan(4)

  // Passwords, paths, ports and sizes differ from run to run.
  const general = (text) => text.replace(/:[^:/@]+@| in \/\S+|\d+/g, '').replace(/ +/g, ' ')
  for (const exchange of exchanges) {
    const [command, ...shown] = exchange.trimEnd().split('\n')
    const {all} = await repo.run('sh', ['-c', `${command} 2>&1`], {all: true, reject: true})
    expect(general(all), command).toContain(general(shown.join('\n')))
  }
})
