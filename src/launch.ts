// Runs one of the bundles with V8's compiled code from an earlier run. Compiling anew would take longer than all that
// an ordinary checkout does, and Node 20 has no such cache of its own.
import {existsSync, readFileSync, statSync} from 'node:fs'
import {join} from 'node:path'
import {Script} from 'node:vm'
import {writeFileAtomically} from './state/atomic-file.ts'
import {makePrivateFolder, pgbranchHome} from './state/home.ts'

/** Each `variant` has a cache of its own, holding just the functions that it needed. */
export function launch(name: 'cli' | 'hook', variant = ''): void {
  const bundle = join(__dirname, `${name}.cjs`)
  const cacheFile = join(pgbranchHome(), 'cache', `${name}-${variant}.v8`)
  // V8 itself tells two sources apart by their length alone.
  const {ctimeMs, ino} = statSync(bundle)
  const stamp = Buffer.from(`${process.version} ${process.arch} ${ino} ${ctimeMs}\n`)

  const cachedData = readCache(cacheFile, stamp)
  const script = new Script(readFileSync(bundle, 'utf8'), {filename: bundle, cachedData})
  if (!cachedData || script.cachedDataRejected) {
    process.once('exit', (code) => code === 0 && writeCache(cacheFile, stamp, script))
  }
  script.runInThisContext()(require, bundle, __dirname)
}

function readCache(file: string, stamp: Buffer): Buffer | undefined {
  try {
    const content = readFileSync(file)
    return content.subarray(0, stamp.length).equals(stamp) ? content.subarray(stamp.length) : undefined
  } catch {
    return undefined
  }
}

function writeCache(file: string, stamp: Buffer, script: Script): void {
  if (!existsSync(pgbranchHome())) return
  try {
    makePrivateFolder(join(pgbranchHome(), 'cache'))
    writeFileAtomically(file, Buffer.concat([stamp, script.createCachedData()]))
  } catch {
    // Without it, the next run is only slower.
  }
}
