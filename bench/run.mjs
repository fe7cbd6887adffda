// Bundles one benchmark, since Node 20 cannot run TypeScript, and runs it with the remaining arguments.
import {spawnSync} from 'node:child_process'
import {build} from 'esbuild'

const [name, ...args] = process.argv.slice(2)
// Two folders below the checkout, like the test helpers, which find it from their own place.
const outfile = `node_modules/.cache/bench-${name}.mjs`
const options = {bundle: true, format: 'esm', platform: 'node', target: 'node20', packages: 'external'}
await build({...options, entryPoints: [`bench/${name}.ts`], outfile, logLevel: 'warning'})

// Reading those certificates doubles the time that Node takes to start.
const {NODE_EXTRA_CA_CERTS, ...env} = process.env
process.exitCode = spawnSync(process.execPath, [outfile, ...args], {stdio: 'inherit', env}).status ?? 1
