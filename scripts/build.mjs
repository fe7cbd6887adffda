// Bundles src/ into dist/, and writes oclif's manifest and the JSON Schema. Bundling halves a command's start-up time.
import {mkdirSync, rmSync, writeFileSync} from 'node:fs'
import {fileURLToPath} from 'node:url'
import {Plugin} from '@oclif/core'
import {build} from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))
process.chdir(root)

const native = ['@reflink/reflink', 'fs-native-extensions', 'pg-native']
const largeAndRarelyUsed = ['@aws-sdk/*', '@inquirer/*', 'dockerode', 'prom-client', 're2js', 'typescript', 'undici']
/** A checkout never seeds, and finds its configuration already parsed. */
const rarelyUsedByHooks = ['execa', 'yaml']
const common = {bundle: true, platform: 'node', target: 'node20', logLevel: 'warning'}

/** A module inside a bundle is evaluated only when it is first imported, so `await import()` still defers its cost. */
async function bundle(names, {alsoExternal = [], minify = false} = {}) {
  const {outputFiles} = await build({
    ...common,
    entryPoints: names.map((name) => `src/${name}.ts`),
    external: [...native, ...largeAndRarelyUsed, ...alsoExternal],
    outdir: 'dist',
    outExtension: {'.js': '.cjs'},
    format: 'cjs',
    // `require` in its place, which spares these programs the start of Node's loader for ESM.
    supported: {'dynamic-import': false},
    minify,
    minifyWhitespace: true,
    lineLimit: 200,
    define: {
      'import.meta.url': '__moduleUrl',
      // npm has checked Node's version, and oclif would load semver at each start to do it again.
      'process.env.OCLIF_DISABLE_ENGINE_WARNING': '"1"',
      // Node 20 has no `navigator`, so pg would load all of `fetch` to learn that it is not on Cloudflare.
      navigator: '{"userAgent": "Node.js"}',
    },
    banner: {js: "'use strict'; const __moduleUrl = require('node:url').pathToFileURL(__filename).href;"},
    write: false,
  })
  mkdirSync('dist', {recursive: true})
  for (const {path, text} of outputFiles)
    writeFileSync(path, /\/(cli|hook)\.cjs$/.test(path) ? forLauncher(text) : text)
}

/** A function for the launcher to call, in ASCII, which is quickest to read. esbuild escapes all but regular expressions. */
function forLauncher(code) {
  const ascii = code.replace(/[\u0080-\uffff]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)
  return `(function (require, __filename, __dirname) {${ascii}\n})`
}

/** oclif reads each command's help from a file of its own. Once it is in the manifest, those files are not needed. */
async function writeManifest() {
  const outdir = 'dist/commands'
  const options = {entryPoints: ['src/commands/**/*.ts'], packages: 'external', format: 'esm', splitting: true}
  await build({...common, ...options, outbase: 'src/commands', outdir, chunkNames: '../chunks/[hash]'})
  const plugin = new Plugin({root, type: 'core', ignoreManifest: true, errorOnManifestCreate: true})
  await plugin.load()
  writeFileSync('oclif.manifest.json', JSON.stringify(plugin.manifest))
  for (const folder of [outdir, 'dist/chunks']) rmSync(folder, {recursive: true})
}

rmSync('dist', {recursive: true, force: true})
rmSync('oclif.manifest.json', {force: true})
const programs = [
  bundle(['launch', 'cli', 'background', 'proxy']),
  // Short names save 3 ms of every checkout. The other programs keep theirs, for readable stack traces.
  bundle(['hook'], {alsoExternal: rarelyUsedByHooks, minify: true}),
]
await Promise.all([...programs, writeManifest(), import('./schema.mjs')])
