import {torture} from './torture.ts'

torture('copy with the spare')
