import {DEBIAN_BIN} from '../../support/server.ts'
import {databaseTests} from './databases.ts'

databaseTests(DEBIAN_BIN)
