// Makes a fresh clone runnable: installs the build tools when they are missing, then builds.
import {execFileSync} from 'node:child_process'
import {existsSync} from 'node:fs'
import {fileURLToPath} from 'node:url'

const root = fileURLToPath(new URL('..', import.meta.url))

if (!existsSync(`${root}/node_modules/esbuild`)) {
  // `npm install --global <git url>` passes its own flags down and leaves out the dev dependencies.
  const flags = ['--global=false', '--prefix', '.', '--include=dev', '--include=optional', '--ignore-scripts']
  execFileSync('npm', ['install', ...flags], {cwd: root, stdio: ['ignore', 2, 2]})
}
await import('./build.mjs')
