import {symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {expect, test} from 'vitest'
import {createSandbox} from '../support/sandbox.ts'
import {exampleRepo} from './example-repo.ts'

test("Django follows each checkout, and a model's migration reaches main with the merge", async () => {
  await using sandbox = await createSandbox()
  // Only Debian's own Python sees Debian's Django.
  symlinkSync('/usr/bin/python3', join(sandbox.folder, 'bin/python3'))
  const repo = await exampleRepo(sandbox, 'django')
  const manage = async (...args) => (await repo.run('python3', ['manage.py', ...args], {reject: true})).stdout
  const inShell = (code) => manage('shell', '--command', `from notes.models import Note; ${code}`)
  await repo.pgbranch('init')
  await repo.pgbranch('install-hooks')
  await inShell('Note.objects.create(body="Buy milk")')

  await repo.git('checkout', '-b', 'titles')
  repo.write('notes/models.py', `${repo.read('notes/models.py')}    title = models.TextField(default="Untitled")\n`)
  await manage('makemigrations')
  await manage('migrate')
  await repo.commit('Give notes a title')
  await inShell('Note.objects.update(title="Shopping")')

  await repo.git('checkout', 'main')
  expect(await repo.appSql('TABLE notes_note')).toEqual([{id: '1', body: 'Buy milk'}])
  await repo.git('merge', 'titles')
  expect(await inShell('print(Note.objects.get().title)')).toBe('Untitled')
})
