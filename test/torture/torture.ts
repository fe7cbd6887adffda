import {test} from 'vitest'
import {Episode} from './episode.ts'
import {seededRandom} from './random.ts'
import {RIGS} from './rigs.ts'

const SEED = Number(process.env.PGBRANCH_TORTURE_SEED ?? 1)
const FAULTS_IN_ALL = Number(process.env.PGBRANCH_TORTURE_FAULTS ?? 18)
const STEPS_PER_EPISODE = 16

/** The seed fixes the commands and the moments of the faults. What a command is doing at that moment varies. */
export function torture(name) {
  const wanted = Math.ceil(FAULTS_IN_ALL / Object.keys(RIGS).length)

  test(`${name} loses nothing in ${wanted} faults (seed ${SEED})`, {timeout: wanted * 60_000}, async () => {
    await using rig = await RIGS[name]()
    const random = seededRandom(SEED + name.length)
    const shared = {rig, random, durations: {init: 1500, refresh: 1500}, tally: []}
    const chooseFault = () => random.pick(['kill -9 of the command', 'kill -9 of the command', ...rig.faults])

    while (shared.tally.length < wanted) {
      const episode = new Episode({...shared, log: []})
      try {
        await episode.begin(random.pick(['kill -9 of the command', 'kill -9 of the command', 'kill -9 of a server']))
        for (let step = 0; step < STEPS_PER_EPISODE && shared.tally.length < wanted; step++) {
          await episode.step(random.chance(0.85) ? chooseFault() : undefined)
        }
        await episode.end()
      } catch (error) {
        console.error(`After ${shared.tally.length} faults, this episode failed:\n${episode.log.join('\n')}`)
        throw error
      }
    }
    console.log(`${name}: ${shared.tally.length} faults`, count(shared.tally, 'fault'), count(shared.tally, 'kind'))
  })
}

function count(tally, field) {
  const counts = {}
  for (const entry of tally) counts[entry[field]] = (counts[entry[field]] ?? 0) + 1
  return counts
}
