import {describe, expect, test} from 'vitest'
import {readState, stateOf, until, upkeepDone, useRepo} from '../support/local.ts'
import {checkout} from '../support/sandbox.ts'

const repo = useRepo()

test('switch --dry-run tells the plan, and makes nothing', async () => {
  expect((await repo.json('switch', 'cart', '--dry-run')).steps).toEqual([
    'Create "cart" from "main"',
    'Make "cart" the current branch',
    'Post-command: Edit .env',
  ])
  expect(readState(repo).branches).toHaveLength(1)
  expect(await repo.failure('switch')).toMatchObject({exitCode: 2, message: expect.stringContaining('terminal')})
})

test('create suggests no reset of main, which would be refused', async () => {
  expect((await repo.failure('create', 'main')).suggestions).toEqual(['Use it: pgbranch switch main'])
})

test('list is a tree, with the current branch marked', async () => {
  await repo.pgbranch('switch', 'cart')
  await repo.pgbranch('create', 'coupons', '--from', 'cart', '--no-switch')
  await repo.pgbranch('stop', '--all')
  const [, ...rows] = (await repo.pgbranch('list')).stdout.split('\n')
  expect(rows.map((row) => row.split(/ +stopped +\d+ +[\d.]+ MB /)[0])).toEqual([
    '  main',
    '* └─ cart',
    '     └─ coupons',
  ])
})

test('start with no name brings back the current branch alone', async () => {
  expect(await repo.json('start')).toEqual({status: 'ok', started: 'cart'})
  expect([await repo.appSql('TABLE items'), await stateOf(repo, 'main')]).toEqual([
    [
      {id: 1, name: 'anvil'},
      {id: 2, name: 'bell'},
    ],
    'stopped',
  ])
})

describe('run', () => {
  /** A program that connects by the PG* variables alone, and prints how many rows a statement touched. */
  const counting = (sql) => [
    'node',
    '-e',
    `const pool = new (require('${checkout}node_modules/pg').Pool)({allowExitOnIdle: true})
     pool.query(process.argv[1]).then(({rowCount}) => console.log(rowCount))`,
    sql,
  ]

  test("hands over the URL, standard input and the words after --, and returns the command's exit code", async () => {
    const command = ['sh', '-c', 'echo "$DATABASE_URL $1 $(cat)"; exit 5', 'sh', '--json']
    const result = await repo.run('pgbranch', ['run', '--branch', 'coupons', '--', ...command], {input: 'piped'})
    expect(result).toMatchObject({exitCode: 5, stdout: `${await repo.url('coupons')} --json piped`})
    expect(await repo.failure('run', '--', 'no-such-program')).toMatchObject({code: 'COMMAND_NOT_RUN'})
  })

  test("--temp has the current branch's rows, whatever the shell has set, and keeps no write", async () => {
    await repo.appSql("INSERT INTO items VALUES (3, 'cart')")
    const env = {PGPORT: String(repo.sandbox.freePort()), PGSSLMODE: 'require'}
    const {stdout} = await repo.run('pgbranch', ['run', '--temp', '--', ...counting('DELETE FROM items')], {env})
    expect([stdout, (await repo.appSql('TABLE items')).length]).toEqual(['3', 3])
    await upkeepDone(repo)
    expect(readState(repo)).toMatchObject({drafts: [], branches: {length: 3}})
  })

  test.each([
    ['TERM', 143],
    ['HUP', 129],
  ])('passes SIG%s on to the command, from its first moment', {repeats: 10}, async (signal, exitCode) => {
    const result = await repo.attempt('run', '--', 'sh', '-c', `kill -${signal} $PPID; exec sleep 20`)
    expect(result.exitCode).toBe(exitCode)
  })
})

describe('logs', () => {
  const failWith = (text) => expect(repo.appSql(`ALTER ROLE ${text} PASSWORD 'hunter2'`)).rejects.toThrow()

  test("gives the end of one branch's log, without passwords", async () => {
    await failWith('first')
    const {lines} = await repo.json('logs', '--tail', '3')
    expect(lines).toHaveLength(3)
    expect(lines.join('\n')).toContain('ALTER ROLE first PASSWORD ***')
    expect((await repo.pgbranch('logs', 'main')).stdout).not.toContain('ALTER ROLE')
  })

  test('--follow goes on through a reset', async () => {
    const following = repo.attempt('logs', '--follow')
    let output = ''
    following.stdout.on('data', (chunk) => (output += chunk))
    await until(() => output.includes('ROLE first'))
    await repo.pgbranch('reset')
    await failWith('second')
    await until(() => output.includes('ROLE second'))
    following.kill()
    await following
  })
})

test.each([
  ['sn', ['snapshot']],
  ['delete c', ['cart', 'coupons']],
  ['create ', ['only-in-git']],
  ['switch --json ', ['main', 'cart', 'coupons', 'only-in-git']],
  ['run --branch m', ['main']],
  ['connection --format ', ['uri', 'env', 'json']],
  ['cleanup --g', ['--gone']],
  ['-d ', ['shop']],
])('"pgbranch %s" completes to %j', async (typed, candidates) => {
  await repo.git('branch', '--force', 'only-in-git')
  const {stdout} = await repo.pgbranch('completion', '--suggest', '--', ...typed.split(' '))
  expect(stdout.split('\n')).toEqual(candidates)
})
