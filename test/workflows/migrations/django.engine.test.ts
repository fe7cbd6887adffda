import {symlinkSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {exampleRepo} from '../../examples/example-repo.ts'
import {mountDisk} from '../../rigs/disk.ts'
import {repoAt} from '../../support/repo.ts'
import {createSandbox} from '../../support/sandbox.ts'

describe('Django on copy-on-write storage', () => {
  let disk, sandbox, repo, teammate
  let last = '0002_title'
  const manage = (where, ...args) =>
    where.run('python3', ['manage.py', ...args], {reject: true, env: {DATABASE_URL: repo.envUrl()}})
  const snapshots = async () => (await repo.json('snapshot', 'list')).map(({name}) => name)
  const nameAtHead = async () => `main-at-${(await repo.git('rev-parse', 'HEAD')).stdout.slice(0, 8)}`
  async function pushMigration(name) {
    const body = `class Migration(migrations.Migration):\n    dependencies = [("notes", "${last}")]\n`
    teammate.write(`notes/migrations/${name}.py`, `from django.db import migrations\n${body}`)
    last = name
    await teammate.commit(name)
  }

  beforeAll(async () => {
    disk = await mountDisk('xfs')
    sandbox = await createSandbox({under: disk.folder})
    // Only Debian's own Python sees Debian's Django.
    symlinkSync('/usr/bin/python3', join(sandbox.folder, 'bin/python3'))
    repo = await exampleRepo(sandbox, 'django')
    const builtIn = 'INSTALLED_APPS += ["django.contrib.contenttypes", "django.contrib.auth"]'
    repo.write('settings.py', `${repo.read('settings.py')}${builtIn}\n`)
    await repo.commit('Add logins')
    await repo.git('branch', 'release')
    await repo.git('clone', '.', '../teammate')
    await repo.git('remote', 'add', 'origin', '../teammate')
    teammate = repoAt(sandbox, join(sandbox.folder, 'teammate'))
    await repo.pgbranch('init')
    await repo.pgbranch('install-hooks')
    await repo.appSql("INSERT INTO notes_note (body) VALUES ('Buy milk')")
  })
  afterAll(async () => {
    await sandbox?.[Symbol.asyncDispose]()
    await disk?.[Symbol.asyncDispose]()
  })

  test("a branch older than main's last migration gets a database on which migrate runs clean", async () => {
    teammate.write('notes/models.py', `${repo.read('notes/models.py')}    title = models.TextField(default="")\n`)
    await manage(teammate, 'makemigrations', '--name', 'title')
    await teammate.commit('Give notes a title')
    const snapshot = await nameAtHead()
    await repo.git('pull', 'origin', 'main')
    expect(await repo.appSql('SELECT title FROM notes_note')).toEqual([{title: ''}])

    expect((await repo.git('checkout', 'release')).stderr).toContain(`new, from "${snapshot}"`)
    expect((await manage(repo, 'migrate')).stdout).toContain('No migrations to apply')
    // On main's data this would fail, for want of a title.
    await manage(repo, 'shell', '--command', 'from notes.models import Note; Note.objects.create(body="Old code")')
    expect(await repo.appSql('SELECT body FROM notes_note ORDER BY id')).toEqual([
      {body: 'Buy milk'},
      {body: 'Old code'},
    ])
    await repo.git('checkout', 'main')
  })

  test('a pull without migrations takes no snapshot', async () => {
    const before = await snapshots()
    teammate.write('notes/views.py', '')
    await teammate.commit('Add views')
    await repo.git('pull', 'origin', 'main')
    expect(await snapshots()).toEqual(before)
  })

  test('each kind of rebase takes one snapshot, and only the newest are kept', async () => {
    repo.write('.pgbranch.local.yml', 'migrations: {keep: 2}')
    await repo.pgbranch('snapshot', 'create', 'mine')
    const beforeFastForward = await nameAtHead()
    await pushMigration('0003_a')
    await repo.git('fetch')
    await repo.git('rebase', 'origin/main')

    await repo.git('commit', '--allow-empty', '--message', 'My own work')
    const beforeRebase = await nameAtHead()
    await pushMigration('0004_b')
    await repo.git('pull', '--rebase', 'origin', 'main')
    expect(await snapshots()).toEqual(['mine', beforeFastForward, beforeRebase])
    expect(await repo.appSql("SELECT FROM django_migrations WHERE name = '0004_b'")).toHaveLength(1)
  })
})
