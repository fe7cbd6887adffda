import {readFileSync} from 'node:fs'
import {join} from 'node:path'
import {checkout} from './sandbox.ts'

/** Every command of the built CLI, as oclif describes it. */
export const COMMANDS = Object.values(JSON.parse(readFileSync(join(checkout, 'oclif.manifest.json'), 'utf8')).commands)
