import {readFileSync} from 'node:fs'
import {sleep, waitFor} from '../../src/support/wait.ts'
import {fillDisk} from '../rigs/disk.ts'

/** False when the process had ended. */
export function killNine(pid) {
  try {
    return pid !== undefined && process.kill(pid, 'SIGKILL')
  } catch {
    return false
  }
}

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, 'utf8')
  } catch {
    return '' // It has just ended.
  }
}

export const childrenOf = (pid) => procFile(pid, `task/${pid}/children`).split(' ').filter(Boolean).map(Number)

/** Git runs the hook through two shells. Git itself is left alone, as its own lock files are not under test. */
function hookUnder(pid) {
  if (procFile(pid, 'cmdline').includes('\0git-hook\0')) return pid
  return childrenOf(pid).map(hookUnder).find(Boolean)
}

/**
 * Each fault runs the commands, and strikes `moment` milliseconds after their start. It says whether it hit: a
 * command that had ended by then was no test.
 */
export const FAULTS = {
  async 'kill -9 of the command'({start, moment}) {
    const [command] = start()
    await Promise.race([sleep(moment), command])
    if (command.spawnfile === 'git') return killNine(hookUnder(command.pid))
    command.kill('SIGKILL')
    return (await command).signal === 'SIGKILL'
  },

  async 'kill -9 of a server'({start, moment, rig, random}) {
    start()
    await sleep(moment)
    return killNine(random.pick(await rig.serverProcesses()))
  },

  async 'kill -9 of the background worker'({start, rig, random}) {
    await Promise.all(start())
    const findWorker = async () => (await rig.sandbox.processes()).find(({command}) => /background\.cjs/.test(command))
    const worker = await waitFor(findWorker, 50)
    if (worker) await sleep(random.fraction() * rig.upkeepTime)
    return killNine(worker?.pid)
  },

  async 'full disk'({start, moment, rig, random}) {
    // A clone looks for room first, so the disk mostly fills while the command runs.
    const early = random.chance(0.7) && start()
    if (early) await sleep(moment / 2)
    await using _filler = await fillDisk(rig.sandbox.folder, random.pick([0, 0, 100e3, 1e6, 4e6, 40e6]))
    const commands = early || start()
    const hit = commands[0].exitCode === null
    await Promise.all(commands)
    return hit
  },

  async 'side by side'({start}) {
    start()
    return true
  },

  async 'side by side, one killed'(round) {
    return FAULTS['kill -9 of the command'](round)
  },
}
