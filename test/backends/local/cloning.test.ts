import {cloningSuite} from './cloning.ts'

cloningSuite("the temporary folder's disk")
