// Writes the JSON Schema of .pgbranch.yml from its definition in src/config.
import {mkdirSync, writeFileSync} from 'node:fs'
import {fileURLToPath} from 'node:url'
import {build} from 'esbuild'

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url))

const {outputFiles} = await build({
  entryPoints: [path('../src/config/json-schema.ts')],
  bundle: true,
  format: 'esm',
  write: false,
})
const {configJsonSchema} = await import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`)
mkdirSync(path('../schema'), {recursive: true})
writeFileSync(path('../schema/pgbranch.schema.json'), `${JSON.stringify(configJsonSchema(), null, 2)}\n`)
