import {remoteContract} from '../remote/fixture.ts'
import {startNeon} from './double.ts'

remoteContract({type: 'neon', start: startNeon, offers: {lifecycle: true}})
