import {mkdirSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {afterAll, beforeAll, beforeEach, vi} from 'vitest'
import {prepareSeed} from '../../src/seed/index.ts'
import {silentReporter} from '../../src/support/reporter.ts'
import {createSandbox} from './sandbox.ts'
import {startServer} from './server.ts'

/** Seeds the database `shop` of a server that the tests of one file share. It is emptied before each test. */
export function useSeeder(serverOptions = {}) {
  const seeder = {
    sandbox: undefined,
    server: undefined,
    /** The notices and warnings of the last seed. */
    messages: [],
    progress: [],
    write(name, content) {
      writeFileSync(join(seeder.sandbox.folder, name), content)
      return name
    },
    prepare(from, options = {}) {
      const {folder} = seeder.sandbox
      const note = (message) => seeder.messages.push(message)
      const reporter = {...silentReporter, notice: note, warn: note, progress: (step) => seeder.progress.push(step)}
      seeder.messages = []
      seeder.progress = []
      return prepareSeed({from, settings: {}, cwd: folder, folder, reporter, ...options})
    },
    async from(source, {ownsCluster = true, login = {}, ...options} = {}) {
      const seed = await seeder.prepare(source, options)
      await seed.load({connection: {...seeder.server.connection, database: 'shop', ...login}, ownsCluster})
    },
    load: (content, options?) => seeder.from(seeder.write('dump.sql', content), options),
    /** The first column of each row. */
    values: async (sql, database = 'shop') =>
      (await seeder.server.sql(sql, database)).map((row) => Object.values(row)[0]),
    async empty() {
      const drops = await seeder.values(
        `SELECT format('DROP DATABASE %I WITH (FORCE)', datname) FROM pg_database WHERE datname !~ '^(postgres|template.)$'
         UNION ALL SELECT format('DROP ROLE %I', rolname) FROM pg_roles WHERE oid >= 16384`,
        'postgres',
      )
      for (const drop of drops) await seeder.server.sql(drop)
      await seeder.server.sql('CREATE DATABASE shop')
    },
  }
  beforeAll(async () => {
    seeder.sandbox = await createSandbox()
    mkdirSync(seeder.sandbox.env.PGBRANCH_HOME)
    for (const name of ['HOME', 'PGBRANCH_HOME', 'PATH', 'AWS_EC2_METADATA_DISABLED']) {
      vi.stubEnv(name, seeder.sandbox.env[name])
    }
    seeder.server = await startServer(seeder.sandbox, {settings: {fsync: 'off', autovacuum: 'off'}, ...serverOptions})
  })
  beforeEach(seeder.empty)
  afterAll(() => seeder.sandbox[Symbol.asyncDispose]())
  return seeder
}

/** The error that a promise rejects with. */
export function failureOf(promise) {
  return promise.then(
    () => Promise.reject(new Error('It succeeded.')),
    (error) => error,
  )
}
