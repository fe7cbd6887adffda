import {existsSync, readFileSync} from 'node:fs'
import {dirname, join} from 'node:path'
import {fileURLToPath} from 'node:url'

/** A path inside the installed package. It is searched for, since the bundler decides how deep this code lies. */
export function packagePath(...parts: string[]): string {
  let folder = dirname(fileURLToPath(import.meta.url))
  while (!existsSync(join(folder, 'package.json')) && folder !== dirname(folder)) folder = dirname(folder)
  return join(folder, ...parts)
}

/** A JSON file that ships with the package, and so needs no checking. */
export function readPackageJson<T>(file: string): T {
  return JSON.parse(readFileSync(packagePath(file), 'utf8'))
}
