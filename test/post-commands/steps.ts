import {mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync} from 'node:fs'
import {tmpdir} from 'node:os'
import {join} from 'node:path'
import {runPostCommands} from '../../src/post-commands/run.ts'
import {silentReporter} from '../../src/support/reporter.ts'
import {configOf} from '../config/config-of.ts'

export const CONNECTION = {host: '127.0.0.1', port: 5544, database: 'shop', user: 'app', password: 'secret'}
export const URL = 'postgresql://app:secret@127.0.0.1:5544/shop'

export const envStep = (replacement = 'DATABASE_URL={db_url}', more = {}) => ({
  action: 'replace',
  file: '.env',
  pattern: 'DATABASE_URL=.*',
  replacement,
  create_if_missing: true,
  ...more,
})

/** A temporary folder in which steps run, written as they would be in the file. */
export function stepFolder(files = {}) {
  const top = realpathSync(mkdtempSync(join(tmpdir(), 'pgbranch-steps-')))
  const folder = join(top, 'project')
  mkdirSync(folder)
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content)
  const messages = []
  const say = (message) => messages.push(message)
  return {
    folder,
    messages,
    path: (name) => join(folder, name),
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    run(steps, {branch = 'main', connection = {}, ...options} = {}) {
      const {config} = configOf(JSON.stringify({post_commands: steps}))
      return runPostCommands(config.post_commands, {
        branch,
        connection: {...CONNECTION, ...connection},
        config,
        folder,
        originalsFolder: join(top, 'originals'),
        reporter: {...silentReporter, notice: say, warn: say},
        ...options,
      })
    },
    [Symbol.dispose]: () => rmSync(top, {recursive: true}),
  }
}
