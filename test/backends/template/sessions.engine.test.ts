import {DEBIAN_BIN} from '../../support/server.ts'
import {sessionTests} from './sessions.ts'

sessionTests(DEBIAN_BIN)
