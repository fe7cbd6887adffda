import {DEBIAN_BIN} from '../../support/server.ts'
import {schemaSuite} from './schema-suite.ts'

schemaSuite('diff agrees with pg_dump', DEBIAN_BIN)
schemaSuite('diff on the embedded PostgreSQL, which has no pg_dump')
