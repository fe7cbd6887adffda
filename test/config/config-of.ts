import {parseLayer} from '../../src/config/parse-yaml.ts'
import {resolveConfig} from '../../src/config/resolve.ts'

/** The configuration that the two files' texts and an environment give. */
export function configOf(project, {local = '', env = {}} = {}) {
  const layers = [
    parseLayer(project, {layer: 'project', source: '.pgbranch.yml'}),
    parseLayer(local, {layer: 'local', source: '.pgbranch.local.yml'}),
  ]
  return resolveConfig(layers, env)
}
