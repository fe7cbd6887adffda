import {readFileSync} from 'node:fs'
import {join} from 'node:path'
import {expect} from 'vitest'
import {checkout} from '../support/sandbox.ts'
import {tableChecksums} from '../support/sql.ts'

export const STORY_FILES = {'dump.sql': readFileSync(join(checkout, 'examples/shop/shop.sql'), 'utf8')}

/** The README's story, in a repository that has `STORY_FILES` and that pgbranch has not seen. */
export async function playStory(repo) {
  await repo.pgbranch('init', 'shop', '--from', 'dump.sql')
  await repo.pgbranch('install-hooks')
  const mainUrl = repo.envUrl()
  const onMain = await tableChecksums(mainUrl)
  expect(onMain['public.orders'].rows).toBe(10_000)

  await repo.git('checkout', '-b', 'feature/cart')
  expect(repo.envUrl()).not.toBe(mainUrl)
  expect(await tableChecksums(repo.envUrl())).toEqual(onMain)
  await repo.appSql('DELETE FROM orders; CREATE TABLE carts (id int)')

  await repo.git('checkout', 'main')
  expect(repo.envUrl()).toBe(mainUrl)
  expect(await tableChecksums(mainUrl)).toEqual(onMain)
}
