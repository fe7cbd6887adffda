import {useRepo} from '../support/local.ts'
import {undoSuite} from './undo.ts'

undoSuite('the local backend', useRepo)
