import {markdownTable, type Samples} from '../support/samples.ts'

type Target = [work: string, reached: number, bound: 'at most' | 'at least' | 'under', limit: number]

/** Each ratio is of medians from one interleaved phase of the run. */
export function targetTable(everyday: Samples, branching: Samples): string {
  const rows = [...everydayTargets(everyday), ...branchingTargets(branching)].filter(
    ([, value]) => !Number.isNaN(value),
  )
  return markdownTable(
    ['Work', 'Target', 'Reached', 'Met'],
    rows.map(([work, reached, bound, limit]) => {
      const met = {'at most': reached <= limit, 'at least': reached >= limit, under: reached < limit}[bound]
      return [work, `${bound} ${limit}`, reached.toFixed(reached < 10 ? 2 : 1), met ? 'yes' : '**no**']
    }),
  )
}

function everydayTargets(samples: Samples): Target[] {
  const of = (name: string): number => samples.median(name)
  const added = of('Checkout') - of('Checkout without hooks')
  return [
    ['Time added to a checkout ÷ bare Node', added / of('Bare Node'), 'at most', 2],
    ['Starts of Node in a checkout of files', of('Starts of Node in a checkout of files only, count'), 'at most', 0],
    ...['`connection`', '`list`', '`--help`'].map(
      (command): Target => [`${command} ÷ bare Node`, of(command) / of('Bare Node'), 'at most', 3],
    ),
    ['`list` of 100 branches ÷ `list` of 2', of('`list`, 100 running branches') / of('`list`'), 'at most', 1.5],
  ]
}

function branchingTargets(samples: Samples): Target[] {
  const of = (name: string, size = '1 GB'): number => samples.median(`${name}, ${size}`)
  const least = samples.median('Bare Node') + of('Floor, XFS')
  const withSpare = of('Create, ext4 with a spare')
  return [
    ['Create on XFS ÷ (bare Node + floor)', of('Create, XFS') / least, 'at most', 1.5],
    ...['XFS', 'ext4 with a spare'].map((disk): Target => {
      const ratio = of(`Create, ${disk}`) / of(`Create, ${disk}`, '100 MB')
      return [`Create at 1 GB ÷ at 100 MB, ${disk}`, ratio, 'at most', 1.25]
    }),
    ['Default TEMPLATE ÷ create with a spare', of('TEMPLATE wal_log, ext4') / withSpare, 'at least', 10],
    ['`file_copy` TEMPLATE ÷ create with a spare', of('TEMPLATE file_copy, ext4') / withSpare, 'at least', 2.5],
    [
      'Create on ext4 without a spare ÷ (`cp -a` + bare Node + floor)',
      of('Create, ext4 without a spare') / (of('`cp -a`, ext4') + least),
      'at most',
      1.2,
    ],
    ...['Reset', 'Delete'].flatMap((work) =>
      ['XFS', 'ext4 with a spare', 'ext4 without a spare'].map(
        (disk): Target => [`${work} ÷ create, ${disk}`, of(`${work}, ${disk}`) / of(`Create, ${disk}`), 'at most', 1],
      ),
    ),
    ['New disk for a branch on XFS, MB', of('New disk, XFS', '1 GB, MB'), 'under', 20],
    ['Memory (PSS) of a branch on XFS, MB', of('Memory (PSS), XFS', '1 GB, MB'), 'under', 40],
  ]
}
