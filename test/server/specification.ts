import {readFileSync} from 'node:fs'
import {OpenAPIBackend} from 'openapi-backend'
import {expect} from 'vitest'
import {parse} from 'yaml'
import {checkout} from '../support/sandbox.ts'

/** Holds each call and its answer against api/openapi.yaml. */
export async function loadSpecification() {
  const definition = parse(readFileSync(`${checkout}api/openapi.yaml`, 'utf8'))
  // The file allows fields to be added later, but must name all that there are now.
  for (const name of ['Branch', 'Snapshot']) definition.components.schemas[name].additionalProperties = false
  const customizeAjv = (ajv) => ajv.addFormat('date-time', /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/)
  const api = await new OpenAPIBackend({definition, strict: true, coerceTypes: true, customizeAjv}).init()
  const untried = new Set(api.getOperations().map(({operationId}) => operationId))
  return {
    untried,
    async call(server, method, target, body?) {
      const [path, query = ''] = target.split('?')
      const request = {method, path, query, body, headers: body ? {'content-type': 'application/json'} : {}}
      const operation = api.matchOperation(request)
      expect(api.validateRequest(request, operation).errors).toBeNull()
      const reply = await server.request(method, target, body)
      const status = reply.status < 400 ? reply.status : 'default'
      expect(operation.responses[status].content).toHaveProperty([reply.type.split(';')[0]])
      if (reply.type === 'application/json')
        expect(api.validateResponse(reply.body, operation, status).errors).toBeNull()
      if (reply.status < 400) untried.delete(operation.operationId)
      return reply
    },
  }
}
