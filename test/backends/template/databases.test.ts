import {databaseTests} from './databases.ts'

databaseTests()
