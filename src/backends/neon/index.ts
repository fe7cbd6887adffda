import type {Backend, BackendContext} from '../backend.ts'
import {RemoteBackend} from '../remote/remote-backend.ts'
import {Neon} from './service.ts'

export function openBackend(context: BackendContext): Backend {
  return new RemoteBackend<'api_key' | 'project_id' | 'base_url'>(context, {
    name: 'Neon',
    section: context.entry.neon,
    needs: {
      api_key: {label: 'Neon API key', variable: 'NEON_API_KEY', kind: 'secret'},
      project_id: {label: 'Neon project id', variable: 'NEON_PROJECT_ID', kind: 'id'},
      base_url: {
        label: 'Neon API address',
        variable: 'NEON_BASE_URL',
        kind: 'url',
        fallback: 'https://console.neon.tech/api/v2',
      },
    },
    offers: {stop: true, reset: true},
    service: (settings) => new Neon(context, settings),
  })
}
