import {backendContract} from '../contract.ts'
import {SERVERS, templateFixture} from './fixture.ts'

for (const [name, binDir] of SERVERS) backendContract(templateFixture(`TEMPLATE on ${name}`, binDir))
