import {type JsonSchema, toJsonSchema} from '@valibot/to-json-schema'
import type {Annotations} from './fields.ts'
import {ConfigFile} from './schema.ts'

/** What editors check and complete `.pgbranch.yml` with. The build writes it to schema/. */
export function configJsonSchema(): JsonSchema {
  const schema = toJsonSchema(ConfigFile, {
    typeMode: 'input',
    // Our scalars have no standard form; each brings its own, below.
    errorMode: 'ignore',
    overrideSchema({valibotSchema, jsonSchema}) {
      const {description, jsonSchema: own} = valibotSchema as Annotations
      const result = {...jsonSchema, ...own, ...(description && {description})} as JsonSchema
      if (valibotSchema.type === 'object')
        return {...result, additionalProperties: false, patternProperties: {'^x-': {}}}
      // A key may be left empty.
      if (valibotSchema.type !== 'optional') return result
      if (result.enum) return {...result, enum: [...result.enum, null]}
      return result.type ? {...result, type: [...new Set([result.type, 'null' as const].flat())]} : result
    },
  })
  return {title: 'pgbranch configuration', ...schema}
}
