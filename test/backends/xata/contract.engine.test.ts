import {remoteContract} from '../remote/fixture.ts'
import {startXata} from './double.ts'

remoteContract({type: 'xata', start: startXata, offers: {lifecycle: true, sameAddress: false}})
