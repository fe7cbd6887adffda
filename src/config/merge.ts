import {childOf, isMapping, type Setting, type Settings} from './setting.ts'

/** Merges layers, lowest first. Mappings merge key by key and databases by name; any other list is replaced. */
export function mergeLayers(layers: Setting[]): Setting {
  const empty: Setting = {origin: {layer: 'project', source: 'the configuration'}, value: {}}
  return layers.map(withOneSpelling).reduce((lower, higher) => merge(lower, higher), empty)
}

function merge(lower: Setting | undefined, higher: Setting, key?: string): Setting {
  if (key === 'backends' && Array.isArray(lower?.value) && Array.isArray(higher.value)) {
    return {...higher, value: mergeDatabases(lower.value, higher.value)}
  }
  if (!lower || !isMapping(lower.value) || !isMapping(higher.value)) return higher
  const merged = Object.entries(higher.value).map(([name, child]) => [name, merge(childOf(lower, name), child, name)])
  return {...higher, value: {...lower.value, ...Object.fromEntries(merged)}}
}

function mergeDatabases(lower: Setting[], higher: Setting[]): Setting[] {
  const merged = [...lower]
  for (const entry of higher) {
    const name = childOf(entry, 'name')?.value
    const index = lower.findIndex((other) => name === undefined || childOf(other, 'name')?.value === name)
    if (index === -1) merged.push(entry)
    else merged[index] = merge(merged[index], entry)
  }
  return merged
}

/** Two spellings of one setting must meet when the layers merge. */
function withOneSpelling(layer: Setting): Setting {
  if (!isMapping(layer.value)) return layer
  const {backend, ...settings}: Settings = layer.value
  if (backend) {
    const listed = settings.backends ?? {origin: backend.origin, value: []}
    settings.backends = Array.isArray(listed.value) ? {...listed, value: [...listed.value, backend]} : listed
  }
  if (settings.git && isMapping(settings.git.value)) {
    const {branch_filter_regex: filter, ...git} = settings.git.value
    settings.git = {...settings.git, value: {...(filter && {auto_create_branch_filter: filter}), ...git}}
  }
  if (settings.observer && isMapping(settings.observer.value)) {
    const {replacementRules: rules, ...observer} = settings.observer.value
    // With both spellings, every rule applies.
    if (rules) observer.replacement_rules = merge(rules, observer.replacement_rules ?? rules)
    settings.observer = {...settings.observer, value: observer}
  }
  return {...layer, value: settings}
}
