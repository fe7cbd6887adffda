// Times whole commands beside their baselines. It needs root, to mount XFS, and Debian's PostgreSQL 15.
// npm run bench -- [--runs 7] [--sizes 100,1024,10240] [--only everyday|branching] [--no-baselines]
import {execFileSync} from 'node:child_process'
import {tmpdir} from 'node:os'
import {parseArgs} from 'node:util'
import {mountDisk} from '../test/rigs/disk.ts'
import {measurePlainCopy, startBaselines} from './commands/baselines.ts'
import {type Case, measureBranching} from './commands/branching.ts'
import {measureEveryday} from './commands/everyday.ts'
import {measureFloor} from './commands/floor.ts'
import {createProject} from './commands/project.ts'
import {targetTable} from './commands/targets.ts'
import {Samples} from './support/samples.ts'

const {values: options} = parseArgs({
  options: {
    runs: {type: 'string', default: '7'},
    sizes: {type: 'string', default: '100,1024'},
    only: {type: 'string'},
    'no-baselines': {type: 'boolean'},
  },
})
const runs = Number(options.runs)
const sizes = options.sizes.split(',').map(Number)
const labelOf = (megabytes: number): string => (megabytes < 1024 ? `${megabytes} MB` : `${megabytes / 1024} GB`)

async function measureSizes(samples: Samples, xfs: string): Promise<void> {
  const cases = new Map<number, Case[]>(sizes.map((size) => [size, []]))
  await using _projects = {
    async [Symbol.asyncDispose]() {
      for (const {project} of [...cases.values()].flat()) await project[Symbol.asyncDispose]()
    },
  }
  for (const [size, ofSize] of cases) {
    console.error(`Preparing ${labelOf(size)}`)
    const add = async (disk: string, storage: Case['storage'], where: object): Promise<void> => {
      ofSize.push({label: `${disk}, ${labelOf(size)}`, project: await createProject(size, where), storage})
    }
    await add('XFS', 'reflink', {under: xfs})
    await add('ext4 with a spare', 'spare', {})
    await add('ext4 without a spare', 'copy', {spare: false})
  }
  await using baselines = options['no-baselines'] ? undefined : await startBaselines(sizes)

  for (let run = 1; run <= runs; run++) {
    console.error(`Run ${run} of ${runs}`)
    for (const [size, [onXfs, withSpare, withoutSpare]] of cases) {
      const label = labelOf(size)
      for (const each of [onXfs, withSpare, withoutSpare]) await measureBranching(samples, each)
      const steps = [
        () => samples.time('Bare Node', () => onXfs.project.exec('node -e 0')),
        () => measureFloor(samples, `Floor, XFS, ${label}`, onXfs.project),
        () => measurePlainCopy(samples, label, withoutSpare.project),
        () => baselines?.template(samples, `TEMPLATE wal_log, ext4, ${label}`, size, 'wal_log'),
        () => baselines?.template(samples, `TEMPLATE file_copy, ext4, ${label}`, size, 'file_copy'),
        () => baselines?.dump(samples, `\`pg_dump \\| psql\`, ext4, ${label}`, size),
      ]
      for (const step of steps) {
        execFileSync('sync')
        await step()
      }
    }
  }
}

const fileSystem = execFileSync('findmnt', ['-no', 'FSTYPE', '--target', tmpdir()], {encoding: 'utf8'}).trim()
if (fileSystem !== 'ext4') throw new Error(`${tmpdir()} is on ${fileSystem}. Set TMPDIR to a folder on ext4.`)

const [everyday, branching] = [new Samples(), new Samples()]
{
  await using xfs = await mountDisk('xfs', `${8192 + 2 * sizes.reduce((sum, size) => sum + size)}M`)
  if (options.only !== 'branching') await measureEveryday(everyday, xfs.folder, 3 * runs)
  if (options.only !== 'everyday') await measureSizes(branching, xfs.folder)
}
console.log([targetTable(everyday, branching), everyday.table(), branching.table()].join('\n\n'))
