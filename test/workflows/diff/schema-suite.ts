import {afterAll, beforeAll, describe, expect, test} from 'vitest'
import {compareSchemas, readContents} from '../../../src/workflows/diff/compare.ts'
import {createSandbox} from '../../support/sandbox.ts'
import {startServer} from '../../support/server.ts'
import {openSession} from '../../support/sql.ts'
import {SCHEMA_CASES} from './cases.ts'

/** Runs the cases on a server. Where `binDir` has a pg_dump, its output must change exactly when the diff does. */
export function schemaSuite(title, binDir?) {
  describe(title, () => {
    let sandbox, server, session, before
    const look = async () => ({
      objects: (await readContents(session)).objects,
      dump: binDir && (await dump()),
    })
    async function dump() {
      const {stdout} = await sandbox.run(`${binDir}/pg_dump`, ['--schema-only', server.url()], {reject: true})
      return stdout.replace(/^\\(un)?restrict .*/gm, '') // Its key is random.
    }

    beforeAll(async () => {
      sandbox = await createSandbox()
      server = await startServer(sandbox, {binDir, settings: {fsync: 'off'}})
      session = await openSession(server.url())
      await session.query('CREATE ROLE reader')
      before = await look()
    })
    afterAll(async () => {
      await session?.end()
      await sandbox?.[Symbol.asyncDispose]()
    })

    test.each(SCHEMA_CASES)('%s', async (sql, expected) => {
      if (sql.endsWith('-- fails')) await expect(session.query(sql)).rejects.toThrow()
      else await session.query(sql)
      const [was, is] = [before, await look()]
      before = is
      const changes = compareSchemas(was.objects, is.objects).map(({action, kind, name}) => `${action} ${kind} ${name}`)
      if (expected) expect(changes).toContain(expected)
      else expect(changes).toEqual([])
      if (binDir) expect(is.dump !== was.dump).toBe(changes.length > 0)
    })

    test.runIf(binDir)('a database restored from the dump of all that differs in nothing', async () => {
      await session.query('CREATE DATABASE restored')
      const psql = ['--set=ON_ERROR_STOP=1', server.url('restored')]
      await sandbox.run(`${binDir}/psql`, psql, {input: before.dump, reject: true})
      await using restored = await openSession(server.url('restored'))
      expect(compareSchemas(before.objects, (await readContents(restored)).objects)).toEqual([])
    })
  })
}
