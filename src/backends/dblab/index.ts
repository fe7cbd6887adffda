import type {Backend, BackendContext} from '../backend.ts'
import {RemoteBackend} from '../remote/remote-backend.ts'
import {DbLab} from './service.ts'

export function openBackend(context: BackendContext): Backend {
  return new RemoteBackend<'api_url' | 'auth_token'>(context, {
    name: 'DBLab',
    section: context.entry.dblab,
    needs: {
      api_url: {label: 'DBLab API address', variable: 'DBLAB_API_URL', kind: 'url'},
      auth_token: {label: 'DBLab verification token', variable: 'DBLAB_AUTH_TOKEN', kind: 'secret'},
    },
    offers: {stop: false, reset: true},
    service: (settings) => new DbLab(context, settings),
  })
}
