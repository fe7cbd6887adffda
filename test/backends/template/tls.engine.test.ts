import {chownSync} from 'node:fs'
import {expect, test} from 'vitest'
import {selfSign} from '../../rigs/certificate.ts'
import {addRepo} from '../../support/repo.ts'
import {createSandbox, unprivilegedUser} from '../../support/sandbox.ts'
import {DEBIAN_BIN, startServer} from '../../support/server.ts'
import {templateConfig} from './fixture.ts'

test('sslmode decides whether the certificate and its name are checked', async () => {
  await using sandbox = await createSandbox()
  const {key, certificate} = await selfSign(sandbox, 'db.example.com')
  const {uid, gid} = unprivilegedUser()
  if (uid) chownSync(key, uid, gid)
  const settings = {ssl: 'on', ssl_key_file: key, ssl_cert_file: certificate, fsync: 'off'}
  const server = await startServer(sandbox, {binDir: DEBIAN_BIN, settings})
  const repo = await addRepo(sandbox, 'repo', {'.pgbranch.yml': templateConfig(server, {sslmode: 'require'})})
  await repo.pgbranch('init')
  expect(await repo.appSql('SELECT ssl FROM pg_stat_ssl WHERE pid = pg_backend_pid()')).toEqual([{ssl: true}])

  const listWith = (database) => {
    repo.write('.pgbranch.local.yml', JSON.stringify({database}))
    return repo.attempt('list')
  }
  expect((await listWith({sslmode: 'verify-ca'})).stderr).toMatch(/self.signed/)
  expect((await listWith({sslmode: 'verify-ca', sslrootcert: certificate})).exitCode).toBe(0)
  expect((await listWith({sslmode: 'verify-full', sslrootcert: certificate})).stderr).toContain('does not match')
})
