import {remoteContract} from '../remote/fixture.ts'
import {startDbLab} from './double.ts'

remoteContract({type: 'dblab', start: startDbLab, offers: {lifecycle: false}})
