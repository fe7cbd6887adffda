import {DEBIAN_BIN} from '../../support/server.ts'
import {backendContract} from '../contract.ts'
import {templateFixture} from './fixture.ts'

backendContract(templateFixture("TEMPLATE on Debian's 15", DEBIAN_BIN))
