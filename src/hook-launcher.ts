// Runs the hook's bundle with V8's compiled code from an earlier run. Compiling it anew would take longer than all that
// an ordinary checkout does, and Node 20 has no such cache of its own.
import {existsSync, readFileSync, statSync} from 'node:fs'
import {join} from 'node:path'
import {Script} from 'node:vm'
import {writeFileAtomically} from './state/atomic-file.ts'
import {makePrivateFolder, pgbranchHome} from './state/home.ts'

const bundle = join(__dirname, 'hook.cjs')
const cacheFolder = join(pgbranchHome(), 'cache')
const cacheFile = join(cacheFolder, 'hook.v8')

// V8 itself tells two sources apart by their length alone.
const {ctimeMs, ino} = statSync(bundle)
const stamp = Buffer.from(`${process.version} ${process.arch} ${ino} ${ctimeMs}\n`)

const cachedData = readCache()
const script = new Script(`(function (require, __filename) {${readFileSync(bundle, 'utf8')}\n})`, {
  filename: bundle,
  cachedData,
})
// By then it holds every function that was needed.
if (!cachedData || script.cachedDataRejected) process.once('exit', writeCache)
script.runInThisContext()(require, bundle)

function readCache(): Buffer | undefined {
  try {
    const content = readFileSync(cacheFile)
    return content.subarray(0, stamp.length).equals(stamp) ? content.subarray(stamp.length) : undefined
  } catch {
    return undefined
  }
}

function writeCache(): void {
  if (!existsSync(pgbranchHome())) return
  try {
    makePrivateFolder(cacheFolder)
    writeFileAtomically(cacheFile, Buffer.concat([stamp, script.createCachedData()]))
  } catch {
    // Without it, the next checkout is only slower.
  }
}
