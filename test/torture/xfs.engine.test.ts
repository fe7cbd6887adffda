import {torture} from './torture.ts'

torture('XFS')
