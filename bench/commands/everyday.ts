// The commands that copy nothing.
import {readFileSync, writeFileSync} from 'node:fs'
import {join} from 'node:path'
import {upkeepDone} from '../../test/support/local.ts'
import type {Samples} from '../support/samples.ts'
import {createProject, type Project} from './project.ts'

const NO_HOOKS = 'git -c core.hooksPath=/dev/null'

export async function measureEveryday(samples: Samples, under: string, runs: number): Promise<void> {
  await using few = await createProject(1, {under})
  await using many = await createProject(1, {under})
  await few.git('checkout', '-b', 'other')
  await few.commit('Move on')
  for (let count = 1; count < 100; count++) many.exec(`pgbranch create b${count} --no-switch`)
  await upkeepDone(many)

  const round = async (time: (name: string, command: string, project?: Project) => unknown): Promise<void> => {
    for (const branch of ['main', 'other']) {
      await time('Bare Node', 'node -e 0')
      const before = few.envUrl()
      await time('Checkout', `git checkout ${branch}`)
      if (few.envUrl() === before) throw new Error('The checkout did not rewrite .env.')
    }
    for (const branch of ['main', 'other']) await time('Checkout without hooks', `${NO_HOOKS} checkout ${branch}`)
    await time('Checkout of files only', 'git checkout -- dump.sql')
    for (const command of ['connection', 'list', '--help']) await time(`\`${command}\``, `pgbranch ${command}`)
    await time('`list`, 100 running branches', 'pgbranch list', many)
  }
  // The first run of each command fills its code cache.
  await round((_, command, project = few) => project.exec(command))
  for (let run = 0; run < runs; run++) {
    await round((name, command, project = few) => samples.time(name, () => project.exec(command)))
  }
  samples.add('Starts of Node in a checkout of files only, count', nodeStarts(few, 'git checkout -- dump.sql'))
  if (nodeStarts(few, 'git checkout main') === 0) throw new Error('Starts of Node are not being counted.')
}

function nodeStarts({sandbox, exec}: Project, command: string): number {
  const [script, tally] = [join(sandbox.folder, 'count.cjs'), join(sandbox.folder, 'tally')]
  writeFileSync(script, `require('node:fs').appendFileSync(${JSON.stringify(tally)}, '.')`)
  writeFileSync(tally, '')
  exec(command, {NODE_OPTIONS: `--require ${script}`})
  return readFileSync(tally).length
}
