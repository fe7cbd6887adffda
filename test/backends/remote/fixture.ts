import {describe, expect} from 'vitest'
import {lacksSharedFiles} from '../../support/fixtures.ts'
import {backendContract} from '../contract.ts'
import {startStorage} from './storage.ts'

/** Starts a double and points every command of the sandbox at it. Ending it fails if the specification was broken. */
export async function startDouble(sandbox, start) {
  const storage = await startStorage(sandbox)
  const double = await start(storage)
  Object.assign(sandbox.env, double.env)
  return {
    ...double,
    async [Symbol.asyncDispose]() {
      double.close()
      storage.close()
      expect(double.violations).toEqual([])
    },
  }
}

/** The contract on a double, or on the real service when `PGBRANCH_TEST_SERVICE` names it. */
export function remoteContract({type, start, offers}) {
  const init = ['--backend', type]
  if (process.env.PGBRANCH_TEST_SERVICE === type) {
    const passedOn = new RegExp(`^(${type}_|(https?|no)_proxy$)`, 'i')
    const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => passedOn.test(name)))
    backendContract({name: `the real ${type}`, offers, sandbox: () => ({env}), prepare: () => ({init})})
    return
  }
  describe.skipIf(lacksSharedFiles())(type, () => {
    backendContract({
      name: 'a double',
      offers,
      async prepare(sandbox) {
        const double = await startDouble(sandbox, start)
        return {...double, init, leftovers: async () => double.names().filter((name) => name !== double.root.name)}
      },
    })
  })
}
