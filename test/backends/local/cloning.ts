import {chownSync, mkdirSync, renameSync, symlinkSync} from 'node:fs'
import {createServer} from 'node:net'
import {join} from 'node:path'
import {describe, expect, test} from 'vitest'
import {sleep} from '../../../src/support/wait.ts'
import {dataFolder, until, useRepo} from '../../support/local.ts'
import {unprivilegedUser} from '../../support/sandbox.ts'
import {openSession, query, tableChecksums} from '../../support/sql.ts'

const BANK = `
  CREATE TABLE accounts AS SELECT id, 1000 AS balance FROM generate_series(1, 2000) id;
  ALTER TABLE accounts ADD PRIMARY KEY (id);
  CREATE TABLE transfers (id serial PRIMARY KEY);
`

/** Moves money between accounts until told to stop. Every third transfer also makes and drops a table. */
async function keepTransferring(url, writer, state) {
  await using session = await openSession(url)
  if (writer === 0) await session.query('SET synchronous_commit = off')
  for (let round = 0; !state.stop; round++) {
    const from = 1 + writer * 500 + (round % 499)
    const churn =
      round % 3 === 0 ? `CREATE TABLE t${writer} AS TABLE accounts; TRUNCATE t${writer}; DROP TABLE t${writer};` : ''
    const results = await session.query(`BEGIN; ${churn}
      UPDATE accounts SET balance = balance - 7 WHERE id = ${from};
      UPDATE accounts SET balance = balance + 7 WHERE id = ${from + 1};
      INSERT INTO transfers DEFAULT VALUES RETURNING id; COMMIT`)
    state.committed.push(results.at(-2).rows[0].id)
  }
}

/** What cloning a cluster must get right on every kind of storage. */
export function cloningSuite(storage, options = () => ({}), {plainFolders = true} = {}) {
  describe(`cloning on ${storage}`, () => {
    const repo = useRepo(() => ({seed: BANK, ...options()}))
    const branchOf = async (name, parent = 'main') => {
      await repo.pgbranch('create', name, '--from', parent)
      return repo.envUrl()
    }

    test('a branch made while writers move money has every earlier transfer and no half one', async () => {
      const url = await repo.url('main')
      const state = {stop: false, committed: []}
      const writers = Promise.all([0, 1, 2].map((writer) => keepTransferring(url, writer, state)))
      try {
        for (const name of ['busy-1', 'busy-2']) {
          await until(() => state.committed.length > 50)
          const earlier = [...state.committed]
          const totals = await query(
            await branchOf(name),
            `SELECT sum(balance)::int AS total, (SELECT count(*)::int FROM transfers WHERE id = ANY ($1)) AS earlier FROM accounts`,
            [earlier],
          )
          expect(totals).toEqual([{total: 2_000_000, earlier: earlier.length}])
        }
      } finally {
        state.stop = true
        await writers // It rejects if any writer saw an error.
      }
    })

    test('unlogged tables and their sequences keep their contents, in every database', async () => {
      const parent = await branchOf('unlogged')
      await query(
        parent,
        `CREATE UNLOGGED TABLE "a cache" (id serial PRIMARY KEY, at timestamptz, twice int GENERATED ALWAYS AS (id * 2) STORED);
         CREATE UNLOGGED TABLE hits (cache int REFERENCES "a cache", ratio float8);
         INSERT INTO "a cache" (at) SELECT now() FROM generate_series(1, 500);
         INSERT INTO hits VALUES (1, 0.1 + 0.2::float8), (2, -1);
         ALTER TABLE hits ADD CHECK (ratio > 0) NOT VALID;
         CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE EXCEPTION ''fired''; END';
         CREATE TRIGGER refuse BEFORE INSERT ON hits FOR EACH ROW EXECUTE FUNCTION refuse();
         ALTER TABLE hits ENABLE ALWAYS TRIGGER refuse`,
      )
      const other = (url) => url.replace(/shop$/, 'other')
      await query(parent, 'CREATE DATABASE other')
      await query(other(parent), 'CREATE UNLOGGED TABLE queue AS SELECT 42 AS job')
      const expected = await tableChecksums(parent)

      const ofRunning = await branchOf('unlogged-hot', 'unlogged')
      await repo.pgbranch('stop', 'unlogged')
      for (const url of [ofRunning, await branchOf('unlogged-cold', 'unlogged')]) {
        expect(await tableChecksums(url)).toEqual(expected)
        expect(await query(other(url), 'TABLE queue')).toEqual([{job: 42}])
        expect(await query(url, 'INSERT INTO "a cache" DEFAULT VALUES RETURNING id')).toEqual([{id: 501}])
        await expect(query(url, 'INSERT INTO hits VALUES (1, 1)')).rejects.toThrow('fired')
      }
    })

    test('an unlogged table that is being truncated and filled again does not arrive empty', async () => {
      const parent = await branchOf('refilled')
      await query(parent, 'CREATE UNLOGGED TABLE cache AS SELECT 1 AS hit')
      await using session = await openSession(parent)
      await session.query('BEGIN; TRUNCATE cache; INSERT INTO cache VALUES (2)')
      const child = branchOf('refilled-child', 'refilled')
      await until(async () => (await query(parent, 'SELECT FROM pg_locks WHERE NOT granted')).length > 0)
      await session.query('COMMIT')
      expect(await query(await child, 'TABLE cache')).toEqual([{hit: 2}])
    })

    test("a copy has none of its source's slots, and neither subscribes, follows nor archives", async () => {
      let contacts = 0
      const outside = createServer((socket) => void [contacts++, socket.destroy()])
      const port = repo.sandbox.freePort()
      await new Promise((resolve) => outside.listen(port, '127.0.0.1', resolve))
      const parent = await branchOf('connected')
      for (const sql of [
        "SELECT pg_create_physical_replication_slot('standby', true)",
        `CREATE SUBSCRIPTION feed CONNECTION 'host=127.0.0.1 port=${port}' PUBLICATION p WITH (connect = false)`,
        'ALTER SUBSCRIPTION feed ENABLE',
        `ALTER SYSTEM SET primary_conninfo = 'host=127.0.0.1 port=${port}'`,
        "ALTER SYSTEM SET archive_command = 'exit 0'",
        'ALTER SYSTEM SET archive_mode = always',
      ]) {
        await query(parent, sql)
      }
      const ofRunning = await branchOf('connected-hot', 'connected')
      await repo.pgbranch('stop', 'connected')
      for (const url of [ofRunning, await branchOf('connected-cold', 'connected')]) {
        const [facts] = await query(
          url,
          `SELECT (SELECT count(*)::int FROM pg_replication_slots) AS slots, current_setting('archive_mode') AS archives,
             current_setting('primary_conninfo') AS primary, current_setting('max_logical_replication_workers') AS workers`,
        )
        expect(facts).toEqual({slots: 0, archives: 'off', primary: '', workers: '0'})
      }
      await sleep(300)
      outside.close()
      expect(contacts).toBe(0)
    })

    test.runIf(plainFolders)('a tablespace or a pg_wal outside the data folder is refused by name', async () => {
      const parent = await branchOf('linked')
      const outside = join(dataFolder(repo, 'linked'), '../../../outside')
      mkdirSync(outside)
      const {uid, gid} = unprivilegedUser()
      if (uid) chownSync(outside, uid, gid)
      await query(parent, `CREATE TABLESPACE fast LOCATION '${outside}'`)
      expect((await repo.failure('create', 'x', '--from', 'linked')).message).toMatch(
        /tablespace .* is a link to .*outside/,
      )

      await query(parent, 'DROP TABLESPACE fast')
      await repo.pgbranch('stop', 'linked')
      const wal = join(dataFolder(repo, 'linked'), 'pg_wal')
      renameSync(wal, join(outside, 'wal'))
      symlinkSync(join(outside, 'wal'), wal)
      expect((await repo.failure('create', 'x', '--from', 'linked')).message).toMatch(/pg_wal is a link to .*outside/)
      expect((await repo.json('list')).map(({name}) => name)).not.toContain('x')
    })
  })
}
