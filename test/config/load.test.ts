import {join} from 'node:path'
import {afterAll, expect, test} from 'vitest'
import {loadConfig} from '../../src/config/load.ts'
import {findRepository} from '../../src/git/repository.ts'
import {createRepo} from '../support/repo.ts'

const repo = await createRepo({init: false, files: {'app/.pgbranch.yaml': 'disabled: yes', 'app/src/a': ''}})
afterAll(() => repo[Symbol.asyncDispose]())

const load = (path = '') => loadConfig({cwd: join(repo.folder, path), repository: findRepository(repo.folder), env: {}})

const CLEAN = '# Größe\ngit:\n  main_branch: prüfung\npost_commands:\n  - |\n    a\n    b\n'

test('the file is searched upward, within the worktree', async () => {
  repo.write('../.pgbranch.yml', 'disabled: yes')
  expect(await load('app/src')).toMatchObject({folder: join(repo.folder, 'app'), config: {disabled: true}})
  expect(await load()).toMatchObject({folder: repo.folder, config: {disabled: false}})
})

test.each([
  ['a byte-order mark', Buffer.from(`\uFEFF${CLEAN}`)],
  ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['CR', CLEAN.replaceAll('\n', '\r')],
  ['UTF-16 LE', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
  ['UTF-16 BE', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le').swap16()],
])('a file with %s reads as the clean one', async (_, content) => {
  repo.write('.pgbranch.yml', content)
  expect((await load()).config).toMatchObject({git: {main_branch: 'prüfung'}, post_commands: [{command: 'a\nb\n'}]})
})

test.each([
  ['a code page outside a comment', Buffer.from(CLEAN, 'latin1'), '.pgbranch.yml:3: this line is not UTF-8'],
  ['no-break spaces', 'git:\n\u00a0 main_branch: a', '.pgbranch.yml:2: a no-break space'],
  ['a Markdown fence', `\`\`\`yaml\n${CLEAN}`, /:1: .* reserved character `$/],
  ['more than 1 MB', '#'.repeat(2 ** 20 + 1), 'limit of 1 MB'],
])('a file with %s is refused', async (_, content, message) => {
  repo.write('.pgbranch.yml', content)
  await expect(load()).rejects.toThrow(message)
})
