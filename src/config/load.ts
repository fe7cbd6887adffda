import {realpathSync} from 'node:fs'
import {basename} from 'node:path'
import {type ConfigFiles, findConfigFiles, readConfigText} from './files.ts'
import {type ResolvedConfig, resolveConfig} from './resolve.ts'
import type {Origin, Setting} from './setting.ts'

export interface LoadedConfig extends ResolvedConfig, ConfigFiles {}

export interface LoadOptions {
  cwd: string
  /** The root of the worktree, where the search for the file ends. */
  root: string
  env?: NodeJS.ProcessEnv
}

/** A file's text, and the layer that it holds. */
export interface FileLayer {
  text: string
  settings: Setting
}

/** The configuration as it stands, for the commands that the user types. */
export async function loadConfig({cwd, root, env = process.env}: LoadOptions): Promise<LoadedConfig> {
  const files = findConfigFiles(realpathSync(cwd), root)
  const layers = [await readLayer(files.file, 'project'), await readLayer(files.localFile, 'local')]
  const settings = layers.flatMap((layer) => layer?.settings ?? [])
  return {...files, ...resolveConfig(settings, env)}
}

export async function readLayer(file: string | undefined, layer: Origin['layer']): Promise<FileLayer | undefined> {
  if (file === undefined) return undefined
  const text = readConfigText(file, layer)
  const {parseLayer} = await import('./parse-yaml.ts')
  return {text, settings: parseLayer(text, {layer, source: basename(file)})}
}
