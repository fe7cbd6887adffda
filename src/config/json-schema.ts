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
      if (valibotSchema.type === 'record') {
        return {...result, additionalProperties: orEmpty(result.additionalProperties as JsonSchema)}
      }
      return valibotSchema.type === 'optional' ? orEmpty(result) : result
    },
  })
  return {title: 'pgbranch configuration', ...schema}
}

/** A key may be left with no value. */
function orEmpty(schema: JsonSchema): JsonSchema {
  if (schema.enum) return {...schema, enum: [...schema.enum, null]}
  const {$ref, ...rest} = schema
  if ($ref) return {...rest, anyOf: [{$ref}, {type: 'null'}]}
  return schema.type ? {...schema, type: [...new Set([schema.type, 'null' as const].flat())]} : schema
}
