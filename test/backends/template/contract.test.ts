import {backendContract} from '../contract.ts'
import {templateFixture} from './fixture.ts'

backendContract(templateFixture('TEMPLATE on the embedded 18'))
