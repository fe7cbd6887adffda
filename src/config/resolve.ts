import * as v from 'valibot'
import {environmentLayers, environmentSettings} from './environment.ts'
import {keyProblems} from './key-problems.ts'
import {mergeLayers} from './merge.ts'
import {formatProblem, invalidConfig, type Problem} from './problems.ts'
import {type BackendEntry, type Config, ConfigFile} from './schema.ts'
import {formatPath, originAt, type Path, type Setting, settingAt} from './setting.ts'
import {expandVariables, failWhenRead} from './variables.ts'

export interface ResolvedConfig {
  config: Config
  /** The merged layers as they were written, each value with its origin. */
  settings: Setting
  warnings: string[]
}

/** Makes the configuration from the files' layers, lowest first, and the environment. */
export function resolveConfig(fileLayers: Setting[], env: NodeJS.ProcessEnv): ResolvedConfig {
  const settings = mergeLayers([...fileLayers, ...environmentLayers(env)])
  const {values, unset} = expandVariables(settings, env)
  const result = v.safeParse(ConfigFile, values)
  const ofKeys = keyProblems(ConfigFile, settings)

  const problems = (result.issues ?? []).map((issue) => {
    const path = (issue.path ?? []).map(({key}) => (typeof key === 'number' ? key : String(key)))
    return problemAt(settings, path, issue.message)
  })
  const fromEnvironment = environmentSettings(env, problems)
  if (result.success) problems.push(...clashesAmong(result.output.backends, settings))
  // A misspelt key is often the cause of a missing one.
  if (!result.success || problems.length > 0 || ofKeys.some(({isWarning}) => !isWarning)) {
    throw invalidConfig([...problems, ...ofKeys])
  }

  const databaseKeys = Object.keys(ConfigFile.entries.database.wrapped.entries) as Config['explicit_database_keys']
  const config: Config = {
    ...result.output,
    ...fromEnvironment,
    explicit_database_keys: databaseKeys.filter((key) => settingAt(settings, ['database', key])),
  }
  for (const {local} of config.backends) local.port_range_start = config.port_range_start ?? local.port_range_start
  for (const variable of unset) failWhenRead(config, settings, variable)
  return {config, settings, warnings: ofKeys.map(formatProblem)}
}

function problemAt(settings: Setting, path: Path, message: string): Problem {
  return {origin: originAt(settings, path), message: `${formatPath(path)} ${message}`}
}

function clashesAmong(entries: BackendEntry[], settings: Setting): Problem[] {
  return entries.flatMap((entry, index) => {
    const earlier = entries.slice(0, index)
    if (earlier.some(({name}) => name === entry.name)) {
      return problemAt(settings, ['backends', index, 'name'], `"${entry.name}" is taken by an earlier database`)
    }
    if (entry.default && earlier.some((other) => other.default)) {
      return problemAt(settings, ['backends', index, 'default'], 'may be true for one database only')
    }
    return []
  })
}
