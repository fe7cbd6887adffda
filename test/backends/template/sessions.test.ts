import {sessionTests} from './sessions.ts'

sessionTests()
