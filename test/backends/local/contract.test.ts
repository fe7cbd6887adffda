import {expect} from 'vitest'
import {backendContract, KEEP_ENV_CURRENT} from '../contract.ts'

backendContract({
  name: 'embedded, copy',
  offers: {lifecycle: true},
  prepare: (sandbox) => ({
    files: {'.pgbranch.yml': `backend: {type: local, local: {storage: copy}}${KEEP_ENV_CURRENT}`},
    check: async (repo) => expect((await repo.json('status')).storage).toBe('copy'),
    leftovers: async () => (await sandbox.processes()).filter(({command}) => command.includes('/postgres ')),
  }),
})
