import {readFileSync} from 'node:fs'
import {join} from 'node:path'
import {stringify} from 'yaml'
import {canonicalBackendType} from '../../config/backend-types.ts'
import {LOCAL_FILE} from '../../config/files.ts'
import {resolveConfig} from '../../config/resolve.ts'
import {rustToolLayer} from '../../config/rust-state.ts'
import {plainValues} from '../../config/setting.ts'
import {keepOutOfGit} from '../../git/exclude.ts'
import {isTracked} from '../../git/repository.ts'
import {writeUserFile} from '../../state/user-file.ts'
import {PgbranchError} from '../../support/errors.ts'
import {decodeText, encodeText, PLAIN_UTF8} from '../../support/text-file.ts'
import type {Workspace} from '../project.ts'

export interface RustDefaults {
  /** The workspace with the Rust tool's databases listed. */
  workspace: Workspace
  /** Writes them to the local file, for later commands. */
  keep(): void
}

/** The databases that the Rust tool had here, unless the configuration or the command line says otherwise. */
export function rustDefaults(workspace: Workspace, asked: {name?: string; backend?: string}): RustDefaults | undefined {
  const {config, folder, localFile, settings, repository, reporter} = workspace
  // They may hold an API key, which a tracked file must not get.
  if (config.backends.length > 0 || (localFile && isTracked(repository, localFile))) return undefined
  try {
    const layer = rustToolLayer(folder)
    if (!layer) return undefined
    const resolved = resolveConfig([layer, settings], process.env)
    const fits = resolved.config.backends.some(
      ({name, type}) => name === (asked.name ?? name) && type === canonicalBackendType(asked.backend ?? type),
    )
    if (!fits) return undefined
    return {
      workspace: {...workspace, ...resolved},
      keep: () => appendToLocalFile(workspace, stringify(plainValues(layer))),
    }
  } catch (error) {
    if (!(error instanceof PgbranchError)) throw error
    reporter.warn(`The Rust tool's settings were not used. ${error.message}`)
    return undefined
  }
}

function appendToLocalFile({folder, localFile, repository, reporter}: Workspace, yaml: string): void {
  const file = localFile ?? join(folder, LOCAL_FILE)
  const {text, format} = localFile ? decodeText(readFileSync(file)) : {text: '', format: PLAIN_UTF8}
  keepOutOfGit(repository, file)
  writeUserFile(file, encodeText(`${text}${text && '\n'}# From the Rust pgbranch's local_state.yml.\n${yaml}`, format))
  reporter.notice(`The databases that the Rust tool had here are now listed in ${LOCAL_FILE}.`)
}
