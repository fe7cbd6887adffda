// The entry point of the thread in which `serve` runs its proxy. Workflows copy files, flush them and run Git
// synchronously, and none of that may hold up a query.
import {type MessagePort, parentPort, workerData} from 'node:worker_threads'
import {answerCalls, callOver, type RouterApi} from './server/channel.ts'
import {BranchProxy} from './server/proxy/proxy.ts'

const port = parentPort as MessagePort
answerCalls(port, new BranchProxy(callOver<RouterApi>(port), workerData))
