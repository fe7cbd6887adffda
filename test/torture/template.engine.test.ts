import {torture} from './torture.ts'

torture('TEMPLATE')
