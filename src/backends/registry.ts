import type {BackendType} from '../config/backend-types.ts'
import type {Backend, BackendContext} from './backend.ts'

interface BackendModule {
  openBackend(context: BackendContext): Backend
}

/** Each is loaded only when a database uses it. */
const MODULES: Partial<Record<BackendType, () => Promise<BackendModule>>> = {
  local: () => import('./local/index.ts'),
  postgres_template: () => import('./template/index.ts'),
}

export async function openBackend(context: BackendContext): Promise<Backend> {
  const load = MODULES[context.entry.type]
  if (!load) throw new Error(`No backend of type ${context.entry.type}`)
  return (await load()).openBackend(context)
}
