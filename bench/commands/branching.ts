// The commands that copy or remove a database.
import {execFileSync} from 'node:child_process'
import {readFileSync, statfsSync} from 'node:fs'
import {MEGABYTE} from '../../src/support/units.ts'
import {serverPid, upkeepDone} from '../../test/support/local.ts'
import type {Samples} from '../support/samples.ts'
import {FIRST_QUERY, type Project} from './project.ts'

export interface Case {
  label: string
  project: Project
  storage: 'reflink' | 'spare' | 'copy'
}

/** One branch's life. No step is timed while the one before still has work in the background or on the disk. */
export async function measureBranching(samples: Samples, {label, project, storage}: Case): Promise<void> {
  const {exec, appSql} = project
  const settle = async (): Promise<void> => {
    await upkeepDone(project)
    const {spare} = await project.json('status')
    if ((spare?.state === 'ready') !== (storage === 'spare')) throw new Error(`${label}: the spare is ${spare?.state}.`)
    execFileSync('sync')
  }

  await settle()
  const [mainUrl, freeBefore] = [project.envUrl(), freeMegabytes(project)]
  await samples.time(`Create, ${label}`, () => {
    exec('git checkout -b feature')
    return appSql(FIRST_QUERY)
  })
  if (project.envUrl() === mainUrl) throw new Error(`${label}: the checkout made no branch.`)
  await settle()
  if (storage === 'reflink') {
    samples.add(`New disk, ${label}, MB`, freeBefore - freeMegabytes(project))
    samples.add(`Memory (PSS), ${label}, MB`, proportionalMegabytes(serverPid(project, 'feature')))
  }

  await samples.time(`Reset, ${label}`, () => {
    exec('pgbranch reset')
    return appSql(FIRST_QUERY)
  })
  exec('git checkout main')
  await settle()
  await samples.time(`Delete, ${label}`, () => exec('pgbranch delete feature'))
  exec('git branch -D feature')
  await upkeepDone(project)
}

function freeMegabytes({folder}: Project): number {
  const {bfree, bsize} = statfsSync(folder)
  return (bfree * bsize) / MEGABYTE
}

/** Of a server and all its children. */
function proportionalMegabytes(pid: number): number {
  const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean)
  const kilobytes = (each: number | string): number =>
    Number(/^Pss: +(\d+)/m.exec(readFileSync(`/proc/${each}/smaps_rollup`, 'utf8'))[1])
  return [pid, ...children].reduce((sum: number, each) => sum + kilobytes(each), 0) / 1024
}
