import type {BackendType} from '../config/backend-types.ts'
import type {Backend, BackendContext} from './backend.ts'

interface BackendModule {
  openBackend(context: BackendContext): Backend | Promise<Backend>
}

/** Each is loaded only when a database uses it. */
const MODULES: Record<BackendType, () => Promise<BackendModule>> = {
  local: () => import('./local/index.ts'),
  postgres_template: () => import('./template/index.ts'),
  neon: () => import('./neon/index.ts'),
  dblab: () => import('./dblab/index.ts'),
  xata: () => import('./xata/index.ts'),
}

export async function openBackend(context: BackendContext): Promise<Backend> {
  return (await MODULES[context.entry.type]()).openBackend(context)
}
