import {realpathSync} from 'node:fs'
import {basename} from 'node:path'
import type {Repository} from '../git/repository.ts'
import {type ConfigFiles, configFilesAt, findConfigFiles, readConfigText} from './files.ts'
import {type ResolvedConfig, resolveConfig} from './resolve.ts'
import type {Origin, Setting} from './setting.ts'

export interface LoadedConfig extends ResolvedConfig, ConfigFiles {}

export interface LoadOptions {
  cwd: string
  repository: Repository
  env?: NodeJS.ProcessEnv
  /** What to use when the search finds no project file. The folder is relative to the worktree's root. */
  fallback?: () => Promise<{folder: string; settings?: Setting} | undefined>
}

/** A file's text, and the layer that it holds. */
export interface FileLayer {
  text: string
  settings: Setting
}

/** The configuration as it stands, for the commands that the user types. */
export async function loadConfig({cwd, repository, env = process.env, fallback}: LoadOptions): Promise<LoadedConfig> {
  const found = findConfigFiles(repository, realpathSync.native(cwd))
  const standIn = found.file ? undefined : await fallback?.()
  const files = standIn ? configFilesAt(repository, standIn.folder) : found
  const layers = [(await readLayer(files.file, 'project')) ?? standIn, await readLayer(files.localFile, 'local')]
  const settings = layers.flatMap((layer) => layer?.settings ?? [])
  return {...files, ...resolveConfig(settings, env)}
}

export async function readLayer(file: string | undefined, layer: Origin['layer']): Promise<FileLayer | undefined> {
  if (file === undefined) return undefined
  const text = readConfigText(file, layer)
  const {parseLayer} = await import('./parse-yaml.ts')
  return {text, settings: parseLayer(text, {layer, source: basename(file)})}
}
