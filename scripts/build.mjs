// Bundles src/ into dist/ and writes oclif's manifest. Bundling halves the time that a command takes to start.
import {rmSync, writeFileSync} from 'node:fs'
import {fileURLToPath} from 'node:url'
import {Plugin} from '@oclif/core'
import {build} from 'esbuild'

const root = fileURLToPath(new URL('..', import.meta.url))
process.chdir(root)

const native = ['@reflink/reflink', 'fs-native-extensions', 'pg-native']
const largeAndRarelyUsed = ['@aws-sdk/*', '@inquirer/*', 'dockerode', 'prom-client', 're2js', 'typescript', 'undici']
const common = {
  bundle: true,
  platform: 'node',
  target: 'node20',
  external: [...native, ...largeAndRarelyUsed],
  logLevel: 'warning',
}

rmSync('dist', {recursive: true, force: true})
rmSync('oclif.manifest.json', {force: true})

await Promise.all([
  build({
    ...common,
    entryPoints: ['src/cli.ts', 'src/commands/**/*.ts'],
    outbase: 'src',
    outdir: 'dist',
    format: 'esm',
    splitting: true,
    chunkNames: '[name]-[hash]',
    banner: {
      js: "import {createRequire as __createRequire} from 'node:module'; const require = __createRequire(import.meta.url);",
    },
  }),
  build({
    ...common,
    entryPoints: ['src/hook.ts', 'src/hook-launcher.ts', 'src/background.ts'],
    outdir: 'dist',
    outExtension: {'.js': '.cjs'},
    format: 'cjs',
    // `require` in its place, which spares these programs the start of Node's loader for ESM.
    supported: {'dynamic-import': false},
    minifyWhitespace: true,
    define: {'import.meta.url': '__moduleUrl'},
    banner: {js: "'use strict'; const __moduleUrl = require('node:url').pathToFileURL(__filename).href;"},
  }),
])

const plugin = new Plugin({root, type: 'core', ignoreManifest: true, errorOnManifestCreate: true})
await plugin.load()
writeFileSync('oclif.manifest.json', JSON.stringify(plugin.manifest))
await import('./schema.mjs')
