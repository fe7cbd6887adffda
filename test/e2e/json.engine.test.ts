import {expect, test} from 'vitest'
import {startServe} from '../rigs/serve.ts'
import {COMMANDS} from '../support/manifest.ts'
import {createRepo} from '../support/repo.ts'

const any = expect.anything()
const branch = (name) => ({name, created_at: any, database_name: 'shop', state: 'running'})
const snapshot = {name: 'point', branch: 'b', created_at: any}

/** In an order that works: the words, and what the value must hold. */
const SUCCESSES = [
  ['init shop', {status: 'ok', name: 'shop', backend: 'local'}],
  ['install-hooks', {status: 'ok', hooks: expect.arrayContaining(['post-checkout'])}],
  ['trust', {status: any}],
  ['git-hook', {status: 'ok'}],
  ['worktree-setup', branch('main')],
  ['create a', {...branch('a'), parent_branch: 'main'}],
  ['switch b', branch('b')],
  ['protect b 5', {name: 'b', protected: true}],
  ['list', [branch('main'), branch('a'), branch('b')]],
  ['connection', {host: '127.0.0.1', port: any, database: 'shop', user: any, password: any, connection_string: any}],
  ['status', {backend: 'local', project: 'shop', total_branches: 3, running: 3, stopped: 0, supports_lifecycle: true}],
  ['config', {post_commands: any}],
  ['doctor', {checks: expect.arrayContaining([expect.objectContaining({name: 'storage', available: true})])}],
  ['logs', {lines: expect.arrayContaining([expect.stringContaining('ready to accept')])}],
  ['run -- echo noise', {exit_code: 0}],
  ['diff', {changes: [], rows: any}],
  ['observe -- echo noise', {exit_code: 0}],
  ['snapshot create point', snapshot],
  ['snapshot list', [snapshot]],
  ['snapshot restore point', snapshot],
  ['snapshot delete point', snapshot],
  ['stop a', {status: 'ok', stopped: 'a'}],
  ['start a', {status: 'ok', started: 'a'}],
  ['reset a', {status: 'ok', reset: 'a'}],
  ['delete a', {status: 'ok', deleted: 'a'}],
  ['undo', {status: 'ok', restored: ['a']}],
  ['cleanup --max-count 0', ['a']],
  ['refresh --force --from dump.sql', branch('main')],
  ['completion bash', {script: any}],
  ['uninstall-hooks', {status: 'ok', hooks: any}],
  ['destroy --force', {status: 'ok', project: 'shop', destroyed_branches: ['main', 'b']}],
]

/** Outside a repository, most commands fail as they are. These have reasons of their own. */
const OTHER_FAILURES = {completion: 'completion tcsh', 'setup-zfs': 'setup-zfs --size huge'}
const NOISY_STEP = 'post_commands: [echo noise]\n'

const idOf = (words) => COMMANDS.find(({id}) => `${words} `.startsWith(`${id.replace(':', ' ')} `)).id

test('with --json, every command prints one JSON value, on success and on failure', async () => {
  await using repo = await createRepo({init: false, files: {'.pgbranch.yml': NOISY_STEP, 'dump.sql': 'SELECT 1;'}})
  const failures = {
    serve: 'serve',
    ...Object.fromEntries(SUCCESSES.map(([words]) => [idOf(words), words])),
    ...OTHER_FAILURES,
  }
  expect(Object.keys(failures).sort()).toEqual(COMMANDS.map(({id}) => id).sort())

  for (const [words, expected] of SUCCESSES) {
    if (words.startsWith('destroy')) {
      const server = await startServe(repo)
      expect(JSON.parse((await server.stop()).stdout)).toMatchObject({status: any})
    }
    expect(await repo.json(...words.split(' ')), words).toMatchObject(expected)
  }

  // The success of setup-zfs takes ZFS, and is tested there.
  for (const [id, words] of Object.entries(failures)) {
    const {stdout, exitCode} = await repo.sandbox.run('pgbranch', ['--json', ...words.split(' ')])
    const error = {code: expect.any(String), message: expect.any(String), suggestions: expect.arrayContaining([any])}
    expect(JSON.parse(stdout), words).toEqual(id === 'doctor' ? {checks: any} : {error})
    expect(exitCode, words).toBe(id in OTHER_FAILURES ? 2 : 1)
  }
})
