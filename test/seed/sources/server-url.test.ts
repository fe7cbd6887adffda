import fc from 'fast-check'
import {expect, test} from 'vitest'
import {parseServerUrl} from '../../../src/seed/sources/server-url.ts'

test('any password reaches the environment, and nothing that is shown or passed as an argument', () => {
  fc.assert(
    fc.property(fc.string({unit: 'grapheme', minLength: 1}), (password) => {
      const encoded = encodeURIComponent(password)
      for (const url of [
        `postgres://me:${encoded}@db:6/app?sslmode=require`,
        `postgres://me@db:6/app?password=${encoded}&sslmode=require`,
      ]) {
        expect(parseServerUrl(url, {})).toMatchObject({
          name: 'postgresql://me@db:6/app',
          url: 'postgresql://me@db:6/app?sslmode=require',
          env: {PGPASSWORD: password},
          connection: {host: 'db', port: 6, user: 'me', database: 'app', password, sslmode: 'require'},
        })
      }
    }),
    {seed: 3},
  )
})

test.each([
  ['postgres://me:a@b/c#d@db/app', {host: 'db', password: 'a@b/c#d'}],
  ['postgres://me:a?b@[::1]:7/app', {host: '::1', port: 7, password: 'a?b'}],
  ['postgres://db:7/app?user=me@corp', {host: 'db', port: 7, user: 'me@corp'}],
  ['postgresql:///app?host=/run/pg', {host: '/run/pg', database: 'app'}],
])('%s is read as meant', (url, connection) => {
  expect(parseServerUrl(url, {}).connection).toMatchObject(connection)
})

test('what only libpq understands is left to it', () => {
  const server = parseServerUrl('postgres://me:pw@a:1,b:2/app', {PGHOST: 'elsewhere'})
  expect(server).toEqual({
    name: 'postgresql://me@a:1,b:2/app',
    url: server.name,
    env: {PGCONNECT_TIMEOUT: '30', PGPASSWORD: 'pw'},
  })
})

test("an application's URL loses the options that only Prisma knows", () => {
  const {url} = parseServerUrl('postgres://db/app?schema=public&sslmode=require&connection_limit=1', {})
  expect(url).toBe('postgresql://db/app?sslmode=require')
})

test('a URL that cannot be read is not repeated', () => {
  expect(() => parseServerUrl('postgres://me:100%@db/app', {})).toThrow(/^The PostgreSQL URL is not valid.$/)
})
