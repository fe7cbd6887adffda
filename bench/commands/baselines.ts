// What people do without pgbranch.
import {execFileSync} from 'node:child_process'
import {rmSync} from 'node:fs'
import {join} from 'node:path'
import {dataFolder} from '../../test/support/local.ts'
import {createSandbox} from '../../test/support/sandbox.ts'
import {DEBIAN_BIN, startServer} from '../../test/support/server.ts'
import {openSession} from '../../test/support/sql.ts'
import type {Samples} from '../support/samples.ts'
import {dataOf, FIRST_QUERY, type Project} from './project.ts'

/** TEMPLATE runs on the embedded 18. The dump runs on Debian's 15, since that is the newest pg_dump there. */
export async function startBaselines(sizes: number[]) {
  const sandbox = await createSandbox()
  const [embedded, debian] = [await startServer(sandbox), await startServer(sandbox, {binDir: DEBIAN_BIN})]
  for (const server of [embedded, debian]) {
    for (const size of sizes) {
      await server.sql(`CREATE DATABASE mb${size}`)
      await using session = await openSession(server.url(`mb${size}`))
      for (const statement of dataOf(size).split(';')) await session.query(statement)
    }
    await server.sql('CHECKPOINT')
  }

  const timeCopy = async (samples: Samples, name: string, server: typeof debian, copy: () => Promise<unknown>) => {
    await samples.time(name, async () => {
      await copy()
      await server.sql(FIRST_QUERY, 'copy')
    })
    for (const sql of ['DROP DATABASE copy', 'CHECKPOINT']) await server.sql(sql)
  }
  return {
    template: (samples: Samples, name: string, size: number, strategy: string) =>
      timeCopy(samples, name, embedded, () =>
        embedded.sql(`CREATE DATABASE copy TEMPLATE mb${size} STRATEGY ${strategy}`),
      ),
    dump: (samples: Samples, name: string, size: number) =>
      timeCopy(samples, name, debian, async () => {
        await debian.sql('CREATE DATABASE copy')
        const pipe = `${DEBIAN_BIN}/pg_dump "$0" | ${DEBIAN_BIN}/psql -Xq "$1"`
        await sandbox.run('sh', ['-c', pipe, debian.url(`mb${size}`), debian.url('copy')], {reject: true})
      }),
    [Symbol.asyncDispose]: sandbox[Symbol.asyncDispose],
  }
}

/** With and without the flush that makes the copy survive a power cut. */
export async function measurePlainCopy(samples: Samples, size: string, project: Project): Promise<void> {
  const copy = join(project.sandbox.folder, 'plain-copy')
  const cp = (): Buffer => execFileSync('cp', ['-a', dataFolder(project, 'main'), copy])
  // A virtual machine is slow to fill memory that it has not used lately, which would flatter a copy that needs none.
  cp()
  rmSync(copy, {recursive: true})
  execFileSync('sync')
  await samples.time(`\`cp -a\` and \`sync\`, ext4, ${size}`, async () => {
    await samples.time(`\`cp -a\`, ext4, ${size}`, cp)
    execFileSync('sync', ['--file-system', copy])
  })
  rmSync(copy, {recursive: true})
}
