import type {Backend, BackendContext} from '../backend.ts'
import {RemoteBackend} from '../remote/remote-backend.ts'
import {Xata, type XataSetting} from './service.ts'

export function openBackend(context: BackendContext): Backend {
  return new RemoteBackend<XataSetting>(context, {
    name: 'Xata',
    section: context.entry.xata,
    needs: {
      api_key: {label: 'Xata API key', variable: 'XATA_API_KEY', kind: 'secret'},
      organization_id: {label: 'Xata organization id', variable: 'XATA_ORGANIZATION_ID', kind: 'id'},
      project_id: {label: 'Xata project id', variable: 'XATA_PROJECT_ID', kind: 'id'},
      base_url: {label: 'Xata API address', variable: 'XATA_BASE_URL', kind: 'url', fallback: 'https://api.xata.tech'},
    },
    // Xata has no reset, so the workflow puts a new branch in the old one's place once the new one works.
    offers: {stop: true, reset: false},
    service: (settings) => new Xata(context, settings),
  })
}
