import {displayConfig} from '../config/display.ts'
import {VARIABLE_OF_SETTING} from '../config/environment.ts'
import {formatOrigin, formatPath, type Path, settingAt} from '../config/setting.ts'
import {ProjectStore} from '../state/project-store.ts'
import {databaseEntries} from './database.ts'
import type {Workspace} from './project.ts'

export interface Source {
  key: string
  value: unknown
  /** A file and line, a variable, `init` or `default`. */
  origin: string
}

/** The configuration in force, with the databases that only `init` on this machine knows. It works before `init` too. */
export async function showConfig(workspace: Workspace): Promise<{values: Record<string, unknown>; sources: Source[]}> {
  const {config, settings, repository} = workspace
  const store = await ProjectStore.find(repository.commonDir)
  const known = store instanceof ProjectStore ? databaseEntries({...workspace, store}) : []
  const unlisted = known.filter((entry) => !config.backends.some(({local}) => local === entry.local))
  const values = displayConfig({...workspace, config: {...config, backends: [...config.backends, ...unlisted]}})

  function originOf(path: Path): string {
    const variable = Object.entries(VARIABLE_OF_SETTING).find(([key]) => key === path.at(-1))?.[1]
    if (variable && process.env[variable]) return variable
    if (path[0] === 'backends' && Number(path[1]) >= config.backends.length) return 'init'
    // One value alone may have been written for a list.
    const single = typeof path.at(-1) === 'number' ? settingAt(settings, path.slice(0, -1)) : undefined
    const setting = settingAt(settings, path) ?? single
    return setting ? formatOrigin(setting.origin) : 'default'
  }

  function sourcesOf(value: unknown, path: Path): Source[] {
    const children = value instanceof Object ? Object.entries(value) : []
    if (children.length === 0) return [{key: formatPath(path), value, origin: originOf(path)}]
    return children.flatMap(([key, child]) => sourcesOf(child, [...path, Array.isArray(value) ? Number(key) : key]))
  }

  return {values, sources: sourcesOf(values, [])}
}
