import {existsSync, readFileSync} from 'node:fs'
import {homedir} from 'node:os'
import {join} from 'node:path'
import {parseLayer} from './parse-yaml.ts'
import {type Setting, settingAt} from './setting.ts'

/** The databases that the Rust pgbranch keeps for a folder, as a layer. Its file is only ever read. */
export function rustToolLayer(folder: string): Setting | undefined {
  const folders = [
    process.env.XDG_CONFIG_HOME || join(homedir(), '.config'),
    join(homedir(), 'Library/Application Support'),
  ]
  const file = folders.map((each) => join(each, 'pgbranch/local_state.yml')).find(existsSync)
  if (!file) return undefined
  const state = parseLayer(readFileSync(file, 'utf8'), {layer: 'local', source: file})
  const backends = settingAt(state, ['projects', folder, 'backends'])
  return backends && {origin: backends.origin, value: {backends}}
}
